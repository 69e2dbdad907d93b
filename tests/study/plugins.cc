#include <curvex/quadrature/catalogue.h>

#include <study/plugins/registry.h>

#include <gtest/gtest.h>

#include <set>

namespace curvex::internal
{
  namespace
  {
    TEST(PluginRegistry, HasEveryFamilyOfTheCatalogueInItsDimensions)
    {
      for (const unsigned int dim : {1, 2, 3})
      {
        std::set<std::string> expected;
        for (const RuleFamily &family : rule_families(dim))
          expected.insert(family.name);
        const std::vector<std::string> names = plugin_names(Plugins::Kind::quadrature_family, dim);
        EXPECT_EQ(std::set(names.begin(), names.end()), expected);
      }
    }

    TEST(PluginRegistry, OneClassServesSeveralNames)
    {
      const auto family = [](const char *name) {
        return create_plugin<Plugins::QuadratureFamily<1>>(Parameters(), {name, "Key", "Rules"});
      };
      EXPECT_EQ(family("gauss")->create(4).size(), 3U);
      EXPECT_EQ(family("gauss")->proven_degree(4), 5U);
      EXPECT_EQ(family("gauss")->default_degree(8), 8U);
      EXPECT_EQ(family("simpson")->default_degree(8), 3U);
      EXPECT_THROW(family("keast-24"), ExcInput);
    }
  } // namespace
} // namespace curvex::internal
