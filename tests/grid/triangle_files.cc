#include "support.h"
#include <base/text_file.h>

#include <random>

namespace curvex::grid_tests
{
  namespace
  {
    const std::string triangle_nodes = "# A square\n4 2 1 1\n0 0 0 9.5 1\n1 1 0 9.5 1\n\n"
                                       "2 1 1 9.5 2 # a corner\r\n3\t0 1d0 9.5 2";
    const std::string triangle_cells = "2 3 1\n0 0 1 2 4.0\n1 0 3 2 -1\n";

    MeshDescription read_triangle(const std::string &name, const std::string &nodes,
                                  const std::string &cells)
    {
      write_file(name + ".node", nodes);
      return MeshDescription::read(write_file(name + ".ele", cells), MPI_COMM_WORLD);
    }
  } // namespace

  TEST(TriangleFilesParallel, MarkersAndAttributesBecomeGroups)
  {
    const MeshDescription description = read_triangle("a.1", triangle_nodes, triangle_cells);
    const Mesh<2> mesh(description, 1);
    EXPECT_EQ(measure_of(mesh), 1);
    EXPECT_EQ(largest_on_boundary<2>(mesh, 1, [](auto x) { return x[1]; }), 0);
    EXPECT_EQ(largest_on_boundary<2>(mesh, 2, [](auto x) { return x[1] - 1; }), 0);
    EXPECT_EQ(boundary_measure(mesh, {0}), 2);
    EXPECT_TRUE(has_notice(description, "different markers"));
    EXPECT_EQ(mesh.get_groups().material_ids("4"), std::vector<types::material_id>{4});
    EXPECT_EQ(mesh.get_groups().material_ids("-1"), std::vector<types::material_id>{5});

    write_file("b.poly", "0 2 0 1\n4 1\n0 0 1 1\n1 1 2 1\n2 2 3 1\n3 3 0 2\n0\n");
    EXPECT_EQ(boundary_measure(Mesh<2>(read_triangle("b", triangle_nodes, triangle_cells)), {1}),
              3);
    write_file("c.edge", "5 1\n0 0 1 7\n1 1 2 7\n2 2 3 0\n3 3 0 2\n4 0 2 0\n");
    EXPECT_EQ(boundary_measure(Mesh<2>(read_triangle("c", triangle_nodes, triangle_cells)), {7}),
              2);
  }

  TEST(TriangleFiles, SixNodesCurveACell)
  {
    // Node 6 is opposite vertex 3. Its parabola adds 2/3 of base times height.
    const Mesh<2> mesh(
        read_triangle("d", "6 2 0 0\n1 0 0\n2 1 0\n3 0 1\n4 0.5 0.5\n5 0 0.5\n6 0.5 -0.15\n",
                      "1 6 0\n1 1 2 3 4 5 6\n"));
    EXPECT_NEAR(curved_measure_of(mesh), 0.6, 1e-14);
  }

  TEST(TriangleFiles, FaultsAreNamed)
  {
    const auto refused =
        [](const std::string &from, const std::string &to, const std::string &words)
    {
      using internal::replace_all;
      return is_refused(
          [&]
          {
            read_triangle("e", replace_all(triangle_nodes, from, to),
                          replace_all(triangle_cells, from, to));
          },
          words);
    };
    EXPECT_TRUE(refused("4 2 1 1", "2000000000 2 1 1", "truncated"));
    EXPECT_TRUE(refused("4 2 1 1", "4 3 1 1", "TetGen"));
    EXPECT_TRUE(refused("2 3 1\n", "1 3 1\n", "more records"));
    EXPECT_TRUE(refused("1d0", "nan", "line 7: 'nan'"));
    EXPECT_TRUE(refused("0 3 2", "0 4 2", "no node 4"));
    EXPECT_TRUE(refused("0 3 2", "0 2.5 2", "integer"));
    EXPECT_TRUE(refused("3\t0", "2\t0", "node 2 twice"));
    EXPECT_TRUE(is_refused(
        [] { MeshDescription::read(write_file("f.node", triangle_nodes), MPI_COMM_WORLD); },
        "f.ele"));
  }

  TEST(TriangleFiles, DamagedFilesAreReadOrRefused)
  {
    std::mt19937 random(2);
    unsigned int n_read = 0, n_refused = 0;
    for (unsigned int trial = 0; trial < 300; ++trial)
    {
      std::array<std::string, 2> files = {triangle_nodes, triangle_cells};
      std::string &file = files[trial % 2];
      const std::array<const char *, 10> words = {"",  "0", "6",  "-",          "e99",
                                                  "#", " ", "\n", "4294967296", "\xFF"};
      const std::size_t place = random() % file.size(), length = random() % 3;
      file.replace(place, length, words[random() % words.size()]);
      try
      {
        EXPECT_GT(measure_of(Mesh<2>(read_triangle("g", files[0], files[1]))), 0);
        ++n_read;
      }
      catch (const ExcInput &)
      {
        ++n_refused;
      }
    }
    EXPECT_GT(n_read, 30U);
    EXPECT_GT(n_refused, 30U);
  }
} // namespace curvex::grid_tests
