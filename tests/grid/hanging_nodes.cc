#include "support.h"

namespace curvex::grid_tests
{
  namespace
  {
    template <int dim>
    testing::AssertionResult plain_is_refused(const PlainMesh<dim> &plain, const std::string &words)
    {
      return is_refused([&] { MeshDescription(plain, MPI_COMM_WORLD); }, words);
    }

    /** Adds the strip [left, left + 1] x [0, 1], in boxes of two triangles, with its own nodes. */
    void add_strip(PlainMesh<2> &plain, const double left, const unsigned int n_boxes,
                   const int tag = 0)
    {
      const unsigned int first = plain.vertices.size();
      for (unsigned int i = 0; i <= n_boxes; ++i)
        for (const double x : {left, left + 1})
          plain.vertices.emplace_back(x, double(i) / n_boxes);
      for (unsigned int v = first; v < first + 2 * n_boxes; v += 2)
      {
        plain.cells.insert(plain.cells.end(), {{{v, v + 1, v + 3}}, {{v, v + 3, v + 2}}});
        plain.faces.insert(plain.faces.end(), {{{v, v + 2}, tag}, {{v + 1, v + 3}, tag}});
      }
    }

    PlainMesh<2> two_strips(const unsigned int n_left, const unsigned int n_right,
                            const double gap = 0, const int left_tag = 0, const int right_tag = 0)
    {
      PlainMesh<2> plain;
      add_strip(plain, 0, n_left, left_tag);
      add_strip(plain, 1 + gap, n_right, right_tag);
      return plain;
    }
  } // namespace

  TEST(HangingNodesParallel, AreRefusedIn2D)
  {
    const std::vector<std::string> nodes = {"1 0 0 0", "2 1 0 0", "3 1 1 0", "4 0 1 0",
                                            "9 0.5 0.5 0"};
    EXPECT_TRUE(is_refused(
        [&] {
          read_text(msh_text(nodes, {"7 2 0 1 2 3", "2 2 0 1 9 4", "3 2 0 9 3 4"}));
        },
        "node 9 at (0.5, 0.5) is a hanging node, inside an edge of element 7"));

    // A quadrilateral beside two triangles, in any unit and place, and with six digits.
    for (const auto &[size, place] : {std::pair(1., 0.), {1e-6, 0.}, {1e3, 5e6}})
    {
      PlainMesh<2> plain;
      plain.vertices = {{0, 0}, {1, 0}, {2, 1}, {0, 1}, {3, 0}, {1.33333, 0.333333}};
      for (Point<2> &x : plain.vertices)
        x = size * x + Point<2>(place, place);
      plain.cells = {{{0, 1, 2, 3}}, {{1, 4, 5}}, {{5, 4, 2}}};
      EXPECT_TRUE(plain_is_refused(plain, "node 5 at"));
    }

    EXPECT_TRUE(plain_is_refused(two_strips(40, 41), "hanging node"));
    EXPECT_TRUE(plain_is_refused(two_strips(1, 500), "hanging node"));
    EXPECT_TRUE(plain_is_refused(two_strips(2, 3, 0, 1, 0), "BooleanFragments"));
  }

  TEST(HangingNodes, AreRefusedOnACurvedEdge)
  {
    const std::string text = msh_text(
        {"1 0 0 0", "2 1 0 0", "3 1 1 0", "4 0 1 0", "5 0.5 0 0", "6 1 0.5 0", "7 0.4 0.6 0",
         "8 0.175 0.325 0", "9 0.2 0.8 0", "10 0 0.5 0", "11 0.675 0.825 0", "12 0.5 1 0"},
        {"1 9 0 1 2 3 5 6 7", "2 9 0 1 7 4 8 9 10", "3 9 0 7 3 4 11 12 9"});
    EXPECT_TRUE(is_refused([&] { read_text(text); }, "node 7 at (0.4, 0.6) is a hanging node"));
  }

  TEST(HangingNodesParallel, AreRefusedIn3D)
  {
    PlainMesh<3> plain;
    plain.vertices = {{0, 0, 0},  {1, 0, 0},   {0, 1, 0},     {0, 0, 1},
                      {0, 0, -1}, {0.5, 0, 0}, {0.2, 0.3, 0}, {1, 1, 0}};
    plain.cells = {{{0, 1, 2, 3}}, {{0, 5, 2, 4}}, {{5, 1, 2, 4}}};
    EXPECT_TRUE(plain_is_refused(plain, "node 5 at (0.5, 0, 0) is a hanging node"));
    plain.cells = {{{0, 1, 2, 3}}, {{0, 1, 6, 4}}, {{1, 2, 6, 4}}, {{2, 0, 6, 4}}};
    EXPECT_TRUE(plain_is_refused(plain, "node 6 at (0.2, 0.3, 0) is a hanging node"));

    // Two pyramids whose common square is cut along different diagonals.
    plain.cells = {{{0, 1, 2, 3}}, {{1, 7, 2, 3}}, {{0, 1, 7, 4}}, {{0, 7, 2, 4}}};
    EXPECT_TRUE(plain_is_refused(plain, "without a common face"));
  }

  TEST(HangingNodesParallel, SlitsWork)
  {
    // Doubled nodes, also a little apart; and different nodes on two sides that are both tagged.
    for (const PlainMesh<2> &plain :
         {two_strips(3, 3), two_strips(3, 3, 1e-9), two_strips(2, 3, 0, 1, 1)})
    {
      const MeshDescription description(plain, MPI_COMM_WORLD);
      EXPECT_TRUE(has_notice(description, "slit"));
      EXPECT_NEAR(boundary_measure(Mesh<2>(description, 1), {0, 1}), 8, 1e-13);
    }

    // Cracks that end inside the domain.
    PlainMesh<2> plain;
    plain.vertices = {{0, 0}, {1, 0}, {0, 1}, {-1, 0}, {0, -1}, {1, 0}};
    plain.cells = {{{0, 1, 2}}, {{0, 2, 3}}, {{0, 3, 4}}, {{0, 4, 5}}};
    const MeshDescription crack(plain, MPI_COMM_WORLD);
    EXPECT_TRUE(has_notice(crack, "(0.5, 0)"));
    EXPECT_NEAR(boundary_measure(Mesh<2>(crack, 2), {0}), 2 + 4 * std::sqrt(2), 1e-13);

    PlainMesh<3> solid;
    solid.vertices = {{0, 0, 0},  {1, 0, 0}, {0, 1, 0}, {-1, 0, 0},
                      {0, -1, 0}, {1, 0, 0}, {0, 0, 1}};
    solid.cells = {{{0, 1, 2, 6}}, {{0, 2, 3, 6}}, {{0, 3, 4, 6}}, {{0, 4, 5, 6}}};
    const MeshDescription flaw(solid, MPI_COMM_WORLD);
    EXPECT_TRUE(has_notice(flaw, "slit"));
    EXPECT_NEAR(boundary_measure(Mesh<3>(flaw, 1), {0}), 3 + 2 * std::sqrt(3), 1e-13);
  }

  TEST(HangingNodes, NarrowGapsAndThinCellsAreNoFault)
  {
    EXPECT_TRUE(MeshDescription(two_strips(20, 31, 1e-4), MPI_COMM_SELF).get_notices().empty());

    // A layer of thickness 1e-9 beside a fat cell, on a flat wall.
    PlainMesh<3> plain;
    plain.vertices = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0.5, -1e-9, 0}};
    plain.cells = {{{0, 1, 2, 3}}, {{0, 1, 4, 3}}};
    EXPECT_TRUE(MeshDescription(plain, MPI_COMM_SELF).get_notices().empty());
  }
} // namespace curvex::grid_tests
