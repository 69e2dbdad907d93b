#include <curvex/base/exceptions.h>
#include <curvex/quadrature/catalogue.h>
#include <curvex/quadrature/rule_file.h>

#include <gtest/gtest.h>

#include <unistd.h>

#include <fstream>
#include <iomanip>
#include <random>

namespace
{
  using namespace curvex;

  class RuleFiles : public testing::Test
  {
  protected:
    void TearDown() override { std::remove(path.c_str()); }

    const std::string &file_with(const std::string &text) const
    {
      std::ofstream(path, std::ios::binary) << text;
      return path;
    }

    std::string refusal(const std::string &text, const int dim, const int degree = 0) const
    {
      try
      {
        load_rule(file_with(text), dim, degree);
      }
      catch (const ExcInput &exception)
      {
        return exception.what();
      }
      return "accepted";
    }

    const std::string path = testing::TempDir() + "a rule " + std::to_string(getpid()) + ".csv";
  };

  /** The rule on the simplex with these vertices, the last of which is the image of 0. */
  std::string table_on(const Rule &rule, const std::vector<std::vector<double>> &vertices,
                       const double sum, const bool weight_first, const int digits = 17)
  {
    std::ostringstream text;
    text << std::setprecision(digits);
    for (std::size_t q = 0; q < rule.size(); ++q)
    {
      std::vector<double> row(vertices[0].size());
      for (unsigned int v = 0; v <= rule.dim; ++v)
        for (unsigned int d = 0; d < row.size(); ++d)
          row[d] += rule.barycentric(q)[v] * vertices[v][d];
      row.insert(weight_first ? row.begin() : row.end(),
                 rule.weights[q] * sum / simplex_volume(rule.dim));
      for (const double x : row)
        text << x << ' ';
      text << '\n';
    }
    return text.str();
  }

  TEST_F(RuleFiles, AnyCommonSimplexScaleAndOrder)
  {
    const double r3 = std::sqrt(3.), r6 = std::sqrt(6.);
    const std::vector<std::vector<std::vector<double>>> simplices = {
        {{1}, {0}},
        {{1}, {-1}},
        {{1, 0}, {0, 1}, {0, 0}},
        {{1, -1}, {-1, 1}, {-1, -1}},
        {{1, 0}, {1, 1}, {0, 0}},
        {{1, 0}, {0.5, r3 / 2}, {0, 0}},
        {{1, -1 / r3}, {0, 2 / r3}, {-1, -1 / r3}},
        {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
        {{1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}, {-1, -1, -1}},
        {{1, -1 / r3, -1 / r6}, {0, 2 / r3, -1 / r6}, {0, 0, 3 / r6}, {-1, -1 / r3, -1 / r6}},
        {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};
    for (const auto &vertices : simplices)
      for (const double sum : {1., 0.5, 2., r3})
        for (const bool weight_first : {true, false})
        {
          const Rule rule = make_rule("strict", vertices.size() - 1, 4);
          const RuleFile file =
              read_rule_file(file_with(table_on(rule, vertices, sum, weight_first)));
          SCOPED_TRACE(file.reading);
          EXPECT_EQ(file.rule.degree, 4);
          ASSERT_EQ(file.rule.coordinates.size(), rule.coordinates.size());
          for (std::size_t i = 0; i < rule.coordinates.size(); ++i)
            EXPECT_NEAR(file.rule.coordinates[i], rule.coordinates[i], 1e-15);
          EXPECT_NEAR(file.rule.weights[0], rule.weights[0], 1e-15);
        }
  }

  TEST_F(RuleFiles, FewDigitsKeepTheDegreeAndShowInTheAccuracy)
  {
    for (const int digits : {6, 8, 10, 13, 15})
      for (const int degree : {5, 20})
      {
        const RuleFile file = read_rule_file(file_with(
            table_on(make_rule("default", 2, degree), {{1, 0}, {0, 1}, {0, 0}}, 1, false, digits)));
        EXPECT_EQ(file.rule.degree, degree);
        EXPECT_GT(file.properties.accuracy(), std::pow(10., -digits - 2));
        EXPECT_EQ(file.properties.symmetry, RuleProperties::Symmetry::full);
      }
  }

  TEST_F(RuleFiles, AsPeopleTypeThem)
  {
    for (const char *const text :
         {"weight,x1,x2\n-0.5625,1/3,1/3\n25/48,0.2,0.2\n25/48,0.6,0.2\n25/48,0.2,0.6",
          "\xEF\xBB\xBFMy rule\r\nW;X;Y\r\n\xE2\x88\x92"
          "0,5625;1/3;1/3\r\n\r\n25/48;0,2;0,2;\r\n25/48;0,6;0,2\r\n25/48;0,2;0,6\r\n;;\r\n",
          "y,Weight,note,x\n1/3,-0.5625,centre,1/3\n.2,25/48,,.2\n.2,25/48,,.6\n.6,25/48,,.2",
          "4\n1/3\t1/3\t-0,5625\n0,2\t0,2\t25/48\n0,6\t0,2\t25/48\n0,2\t0,6\t25/48\n",
          "# four points\n1 1/3 1/3 -5.625d-1 ! centre\n2 .2 2E-1 25/48\n3 .6 .2 25/48\n4 .2 .6 "
          "25/48",
          "\"-0,5625\",1/3,1/3\n25/48, 0.2, 0.2,\n25/48,\"0,6\",0.2\n25/48 ,0.2 ,0.6\n"})
    {
      const Rule rule = load_rule(file_with(text), 2, 3);
      EXPECT_EQ(rule.weights, (std::vector<double>{-9. / 32, 25. / 96, 25. / 96, 25. / 96}))
          << text;
      EXPECT_EQ(rule.point(2), (std::vector<double>{0.6, 0.2})) << text;
    }
  }

  TEST_F(RuleFiles, TheLeftEndIsNotAMidpoint)
  {
    EXPECT_EQ(load_rule(file_with("weight,x1\n1,0\n"), 1).degree, 0);
    EXPECT_EQ(load_rule(file_with("weight,x1\n2,0\n"), 1).degree, 1);
  }

  TEST_F(RuleFiles, RefusalsNameTheCause)
  {
    const std::string good = "w,x,y\n1/6,0.5,0.5\n1/6,0,0.5\n";
    for (const auto &[message, expected] : std::vector<std::pair<std::string, std::string>>{
             {refusal(good + "1/6,0.5,0\n", 2, 2), "accepted"},
             {refusal(good + "1/6,0.5,0\n", 2, 3), "has degree 2, but 3"},
             {refusal(good + "1/6,0.5,0\n", 3), "no rule of dimension 3"},
             {refusal(good, 2), "missing row"},
             {refusal(good + "1/6,0.5\n", 2), "line 4: \"\" is not"},
             {refusal("1 2 3\n1 2\n", 2), "line 2: there are 2 numbers"},
             {refusal(good + "1/6,nan,0\n", 2), "line 4: \"nan\""},
             {refusal("0.5x,0.3,0.3\n", 2), "line 1: \"0.5x\""},
             {refusal("w,x,y\n0,5,0,25,0,25\n", 2), "decimal commas"},
             {refusal("4\n" + good, 2), "announces 4 rows"},
             {refusal("w x\n0.5 -0.5\n0.5 1.5\n", 1), "outside"},
             {refusal("w x\n0 0.5\n", 1), "not zero"},
             {refusal(good + "#DIV/0!,0.5,0\n", 2), "line 4: \"#DIV/0!\""},
             {refusal("25/96 .2 .2\n25/96 .6 .2\n25/96 .2 .6\n", 2), "missing row"},
             {refusal("w,x,y\n1,0.5,\n", 0), "line 2: \"\""},
             {refusal("", 1), "no row"}})
      EXPECT_NE(message.find(expected), std::string::npos) << message << "\nlacks: " << expected;
    EXPECT_THROW(load_rule(path + ".missing", 2), ExcInput);
  }

  TEST_F(RuleFiles, ALongCellIsQuotedInWholeCharacters)
  {
    std::string wide;
    for (unsigned int k = 0; k < 40; ++k)
      wide += "\uFF11";
    EXPECT_NE(refusal("w,x,y\n0.5,0.3," + wide + "\n", 2).find("\uFF11...\""), std::string::npos);
  }

  TEST_F(RuleFiles, MutatedTextIsReadOrRefused)
  {
    const std::string clean = "w,x,y\n-0.28125,1/3,1/3\n25/96,.2,.2\n25/96,.6,.2\n25/96,.2,.6\n";
    const std::string alphabet = "0123456789,;. \t\n\"/#-ed";
    std::mt19937 random(1);
    unsigned int n_refused = 0;
    for (unsigned int trial = 0; trial < 500; ++trial)
    {
      std::string text = clean;
      for (unsigned int k = 0; k <= trial % 4; ++k)
        text[random() % text.size()] = alphabet[random() % alphabet.size()];
      if (refusal(text, 2, 3) != "accepted")
        ++n_refused;
      else
        EXPECT_NEAR(load_rule(path, 2).weights[0], -0.28125, 1e-3) << text;
    }
    EXPECT_GT(n_refused, 400u);
  }
} // namespace
