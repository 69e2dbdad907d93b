#include <deal.II/distributed/tria.h>

#include "support.h"

namespace curvex::grid_tests
{
  using namespace MeshGenerators;

  TEST(GeneratorsParallel, SquareHasItsSidesAndDiagonals)
  {
    for (const Diagonals diagonals : {Diagonals::parallel, Diagonals::alternating})
      for (const unsigned int n : {1, 2, 7})
      {
        const auto mesh = checked_against_one_rank<2>(
            [&](MPI_Comm comm) { return square(comm, n, diagonals, 3, 4); }, 0);
        EXPECT_EQ(mesh.n_cells(), 2 * n * n);
        EXPECT_NEAR(mesh.h(), 5. / n, 1e-14);
        EXPECT_NEAR(measure_of(mesh), 12, 1e-13);
        const auto id = [&](const char *name)
        { return mesh.get_groups().boundary_ids(name).at(0); };
        EXPECT_EQ(largest_on_boundary<2>(mesh, id("left"), [](auto x) { return x[0]; }), 0);
        EXPECT_EQ(largest_on_boundary<2>(mesh, id("right"), [](auto x) { return x[0] - 3; }), 0);
        EXPECT_EQ(largest_on_boundary<2>(mesh, id("bottom"), [](auto x) { return x[1]; }), 0);
        EXPECT_EQ(largest_on_boundary<2>(mesh, id("top"), [](auto x) { return x[1] - 4; }), 0);
        EXPECT_NEAR(boundary_measure(mesh, {1, 2, 3, 4}), 14, 1e-13);

        for (const auto &cell : mesh.get_triangulation().active_cell_iterators())
          for (unsigned int e = 0; e < 3 && cell->is_locally_owned(); ++e)
          {
            const Tensor<1, 2> edge = cell->line(e)->vertex(1) - cell->line(e)->vertex(0);
            const int box = int(cell->center()[0] * n / 3) + int(cell->center()[1] * n / 4);
            EXPECT_GE(
                edge[0] * edge[1] * (diagonals == Diagonals::parallel || box % 2 == 0 ? 1 : -1), 0);
          }
      }
  }

  TEST(GeneratorsParallel, CubeIsKuhnsTriangulation)
  {
    for (const unsigned int refinements : {0, 2})
    {
      const auto mesh =
          checked_against_one_rank<3>([](MPI_Comm comm) { return cube(comm, 1); }, refinements);
      const MeshQuality quality = mesh_quality<3>(mesh.get_triangulation());
      EXPECT_NEAR(quality.measure, 1, 1e-13);
      EXPECT_NEAR(quality.smallest_angle, 45, 1e-12);
      EXPECT_NEAR(quality.largest_angle, 90, 1e-12);
      EXPECT_NEAR(quality.aspect_ratio, std::sqrt(3), 1e-14);
      EXPECT_NEAR(quality.least_relative_measure, 1 / (18 * std::sqrt(3)), 1e-15);
      for (unsigned int side = 0; side < 6; ++side)
      {
        EXPECT_NEAR(boundary_measure(mesh, {side + 1}), 1, 1e-14);
        EXPECT_EQ(
            largest_on_boundary<3>(mesh, side + 1, [&](auto x) { return x[side / 2] - side % 2; }),
            0);
      }
    }
  }

  TEST(GeneratorsParallel, RanksHoldOnlyTheirShareInLocalOrder)
  {
    const Mesh<2> mesh(square(MPI_COMM_WORLD, 48));
    const auto &triangulation = mesh.get_triangulation();
    const double share = 2. * 48 * 48 / Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
    EXPECT_LT(triangulation.n_active_cells(), 1.15 * share);

    // Row by row, a run of 64 cells would be 32 boxes long.
    const unsigned int n_runs = triangulation.n_locally_owned_active_cells() / 64;
    double length = 0;
    for (unsigned int run = 0; run < n_runs; ++run)
    {
      const TriaIterator<CellAccessor<2>> first(&triangulation, 0, 64 * run),
          last(&triangulation, 0, 64 * run + 63);
      EXPECT_TRUE(last->is_locally_owned());
      length += 48 * first->center().distance(last->center()) / n_runs;
    }
    EXPECT_LT(length, 12);
  }

  TEST(GeneratorsParallel, StarApproachesItsArea)
  {
    const auto mesh = checked_against_one_rank<2>([](MPI_Comm comm) { return star(comm); }, 1);
    const MeshDescription description = star(MPI_COMM_WORLD);
    EXPECT_NEAR(description.n_cells(), 174, 15);
    EXPECT_GT(mesh_quality<2>(Mesh<2>(description).get_triangulation()).smallest_angle, 20);

    // The polygon of 100 nodes at equal steps of t, and the area 1.03 pi.
    const auto node = [](const unsigned int i)
    {
      const double t = 2 * pi * i / 100, c = std::cos(7 * t);
      return Point<2>(std::cos(t) * (1 + 0.3 * c), std::sin(t) * (1 + 0.2 * c));
    };
    double area = 0;
    for (unsigned int i = 0; i < 100; ++i)
      area += (node(i)[0] * node(i + 1)[1] - node(i)[1] * node(i + 1)[0]) / 2;
    EXPECT_NEAR(measure_of(mesh), area, 1e-12);
    const double error = 1.03 * pi - measure_of(Mesh<2>(description, 2));
    EXPECT_NEAR((1.03 * pi - area) / error, 4, 0.05);
    EXPECT_EQ(mesh.get_groups().boundary_ids("boundary"), std::vector<types::boundary_id>{1});
  }

  TEST(GeneratorsParallel, AnnulusInZeniseksThreeMeshes)
  {
    const double thickness = 1e-4;
    for (const AnnulusCells cells :
         {AnnulusCells::triangles, AnnulusCells::quadrilaterals,
          AnnulusCells::triangles_at_inner_circle, AnnulusCells::triangles_at_outer_circle})
      for (const auto &[sectors, refinements] : {std::pair(3U, 0U), {5U, 0U}, {12U, 2U}})
      {
        const auto describe = [&, sectors = sectors](MPI_Comm comm)
        { return annulus(comm, sectors, 2, 1, thickness, cells); };
        const auto mesh = checked_against_one_rank<2>(describe, refinements);
        const unsigned int n = sectors << refinements, m = 2 << refinements;
        const MeshQuality quality = mesh_quality<2>(mesh.get_triangulation());
        const double area = n / 2. * std::sin(2 * pi / n) * thickness * (2 + thickness);
        EXPECT_NEAR(quality.measure, area, 1e-14);
        EXPECT_NEAR(quality.largest_angle, 90 + 180. / n, 1e-7);
        EXPECT_NEAR(quality.shortest_edge, thickness / m, 1e-14);
        for (const unsigned int id : {1, 2})
          EXPECT_LT(largest_on_boundary<2>(
                        mesh, id, [&](auto x) { return x.norm() - 1 - (id - 1) * thickness; }),
                    1e-15);
        EXPECT_EQ(dynamic_cast<const parallel::distributed::Triangulation<2> *>(
                      &mesh.get_triangulation()) != nullptr,
                  cells == AnnulusCells::quadrilaterals);

        const types::boundary_id circle = cells == AnnulusCells::triangles_at_inner_circle ? 1 : 2;
        unsigned int n_quadrilaterals = 0;
        for (const auto &cell : mesh.get_triangulation().active_cell_iterators())
          if (cell->is_locally_owned() && cell->n_vertices() == 4)
          {
            ++n_quadrilaterals;
            EXPECT_TRUE(cells == AnnulusCells::quadrilaterals ||
                        cell->face(circle - 1)->boundary_id() != circle);
          }
        EXPECT_EQ(Utilities::MPI::sum(n_quadrilaterals, MPI_COMM_WORLD),
                  describe(MPI_COMM_WORLD).n_quadrilaterals(refinements));
      }
  }

  TEST(GeneratorsParallel, PlainMeshWithAShape)
  {
    PlainMesh<2> plain;
    plain.vertices = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}, {0, 0}};
    for (unsigned int i = 0; i < 4; ++i)
    {
      plain.cells.push_back({{4, (i + 1) % 4, i}, i < 2 ? -5 : 0});
      plain.faces.push_back({{i, (i + 1) % 4}, 7});
    }
    plain.faces.push_back({{0, 1}, 8});
    plain.boundary_names[7] = "rim";
    const auto mesh = checked_against_one_rank<2>(
        [&](MPI_Comm comm) {
          return MeshDescription(plain, comm, {{7, round_shape<2>(1)}});
        },
        2);
    EXPECT_NEAR(measure_of(mesh), 8 * std::sin(pi / 8), 1e-14);
    EXPECT_EQ(mesh.get_groups().boundary_ids("rim"), (std::vector<types::boundary_id>{7, 9}));
    EXPECT_EQ(mesh.get_groups().material_ids("-5"), std::vector<types::material_id>{1});
    EXPECT_EQ(mesh.get_groups().all_material_ids, (std::vector<types::material_id>{0, 1}));

    EXPECT_NEAR(measure_of(Mesh<2>(MeshDescription(plain, MPI_COMM_WORLD, {{7, nullptr}}), 1)), 2,
                1e-14);

    const auto describe = [&] { MeshDescription(plain, MPI_COMM_WORLD, {{6, round_shape<2>(1)}}); };
    EXPECT_TRUE(is_refused(describe, "shape for the tag 6"));
    plain.cells[0].vertices[0] = 5;
    EXPECT_TRUE(is_refused(describe, "no node 5"));
    plain.cells[0].vertices = {};
    EXPECT_TRUE(is_refused(describe, "0 vertices"));
  }

  TEST(GeneratorsParallel, BadArgumentsAndSizesAreRefused)
  {
    const MPI_Comm comm = MPI_COMM_WORLD;
    EXPECT_TRUE(is_refused([&] { square(comm, 0); }, "at least 1"));
    EXPECT_TRUE(is_refused([&] { square(comm, 1, Diagonals::parallel, NAN); }, "sides"));
    EXPECT_TRUE(is_refused([&] { star(comm, 2); }, "boundary nodes"));
    EXPECT_TRUE(is_refused([&] { annulus(comm, 2, 1, 1, 1); }, "3 sectors"));
    EXPECT_TRUE(is_refused([&] { annulus(comm, 8, 1, 1, -1); }, "thickness"));
    EXPECT_TRUE(is_refused([&] { Mesh<2>(annulus(comm, 8, 1, 1, 1e-15)); }, "thinner"));
    EXPECT_TRUE(is_refused([&] { Mesh<2>(cube(comm, 1)); }, "dimension 3"));
    EXPECT_TRUE(is_refused([&] { Mesh<3>(cube(comm, 600)); }, "2^28"));
    EXPECT_TRUE(is_refused([&] { Mesh<3>(cube(comm, 1), 21); }, "-bit indices"));
    EXPECT_TRUE(is_refused([&] { Mesh<2>(square(comm, ~0U), ~0U); }, "-bit indices"));
    EXPECT_EQ(cube(comm, 1000).n_cells(2), 384e9);
    for (const AnnulusCells cells : {AnnulusCells::triangles, AnnulusCells::quadrilaterals})
      EXPECT_TRUE(is_refused(
          [&] {
            Mesh<2>(annulus(comm, 8, 1, 1, 1, cells), 0, {{2, round_shape<2>(2.1)}});
          },
          "misses"));
  }
} // namespace curvex::grid_tests
