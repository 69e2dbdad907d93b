#include "support.h"

#include <curvex/geometry/mapping_curved.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/grid/tria_description.h>

namespace geometry_tests
{
  namespace
  {
    const GeometrySettings with_repair = {"blended", BoundaryNodes::smooth, 0.2, true};

    /** Repair must give valid cells that fill the same domain without gaps. */
    template <int dim>
    void expect_repair(const Triangulation<dim> &mesh, const unsigned int degree,
                       const BoundaryShapes<dim> &shapes)
    {
      SCOPED_TRACE(degree);
      const MeshGeometry<dim> before(mesh, degree, shapes),
          after(mesh, degree, shapes, with_repair);
      EXPECT_FALSE(before.is_valid());
      EXPECT_EQ(after.get_defect(), "");
      EXPECT_GT(after.min_jacobian_ratio(), 0.05);
      EXPECT_GT(after.n_repaired_cells(), 0);
      EXPECT_LT(widest_gap(after), 1e-13);
      EXPECT_LT(widest_miss(after, shapes), 1e-13);
      EXPECT_NEAR(measure(after), measure(before), 1e-11);
    }

    /** Compares the maps on each way of sharing out the cells with those of the serial mesh. */
    template <int dim>
    void expect_same_on_ranks(Triangulation<dim> &serial, const unsigned int degree,
                              const BoundaryShapes<dim> &shapes, const GeometrySettings &settings)
    {
      const MeshGeometry<dim> whole(serial, degree, shapes, settings);
      const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
      for (const unsigned int n_owners : std::set{n_ranks, std::max(n_ranks - 1, 1U)})
      {
        for (const auto &cell : serial.active_cell_iterators())
          cell->set_subdomain_id(cell->active_cell_index() * n_owners / serial.n_active_cells());
        parallel::fullydistributed::Triangulation<dim> mesh(MPI_COMM_WORLD);
        mesh.create_triangulation(
            TriangulationDescription::Utilities::create_description_from_triangulation(
                serial, MPI_COMM_WORLD));
        for (const auto &cell : serial.active_cell_iterators())
          cell->set_subdomain_id(0);

        const MeshGeometry<dim> part(mesh, degree, shapes, settings);
        EXPECT_EQ(part.get_defect(), whole.get_defect());
        EXPECT_EQ(part.n_curved_cells(), whole.n_curved_cells());
        EXPECT_EQ(part.n_repaired_cells(), whole.n_repaired_cells());
        EXPECT_NEAR(part.min_jacobian_ratio(), whole.min_jacobian_ratio(), 1e-12);
        EXPECT_MENTIONS(complaint(
                            [&] {
                              MeshGeometry<dim>(mesh, 2, {{0, sphere<dim>(7)}});
                            }),
                        "misses");
        if (!part.is_valid())
          continue;

        const MappingCurved<dim> mapping(part), reference(whole);
        const Point<dim> x = Point<dim>::unit_vector(0) * 0.3 + Point<dim>::unit_vector(1) * 0.2;
        for (const auto &cell : mesh.active_cell_iterators())
          if (!cell->is_artificial())
          {
            const auto twin = serial.create_cell_iterator(cell->id());
            if (cell->is_locally_owned())
            {
              EXPECT_EQ(nodes_of(part, *cell), nodes_of(whole, *twin));
            }
            EXPECT_EQ(mapping.transform_unit_to_real_cell(cell, x),
                      reference.transform_unit_to_real_cell(twin, x));
          }
      }
    }
  } // namespace

  TEST(Repair, BendsTheThinLayersRoundAHole)
  {
    for (const unsigned int n_quadrilateral : {0, 2})
    {
      Triangulation<2> ring;
      make_ring(ring, 8, {1, 1.02, 1.05, 1.1, 1.2, 1.5, 2}, n_quadrilateral);
      for (const unsigned int degree : {2, 6})
        expect_repair<2>(ring, degree, {{0, circle(2)}, {1, circle()}});
    }
  }

  TEST(Repair, UntanglesTetrahedraRoundACavity)
  {
    Triangulation<3> shell;
    make_shell(shell, {1, 1.3, 2, 3});
    for (const unsigned int degree : {2, 4})
      expect_repair<3>(shell, degree, {{0, sphere<3>(3)}, {1, sphere<3>()}});
  }

  TEST(Repair, KeepsMaterialsAndBoundariesInPlace)
  {
    Triangulation<2> ring;
    make_ring(ring, 8, {1, 1.1, 1.6, 2});
    for (const auto &cell : ring.active_cell_iterators())
      cell->set_material_id(cell->center().norm() > 1.55);
    const MeshGeometry<2> geometry(ring, 4, {{1, circle()}}, with_repair);
    EXPECT_TRUE(geometry.is_valid());
    EXPECT_EQ(geometry.n_repaired_cells(), 8);
    for (const auto &cell : ring.active_cell_iterators())
      if (cell->material_id() == 1)
      {
        const Points<2> straight = curvex::internal::straight_nodes(
            basis_on(geometry, *cell), curvex::internal::vertices_of(*cell));
        for (unsigned int i = 0; i < straight.size(); ++i)
          EXPECT_LT(nodes_of(geometry, *cell)[i].distance(straight[i]), 1e-14);
      }
  }

  TEST(Repair, LeavesGoodMeshesAndHopelessOnes)
  {
    Triangulation<2> disk;
    make_ball(disk, 2);
    const MeshGeometry<2> plain(disk, 5, {{0, circle()}}),
        good(disk, 5, {{0, circle()}}, with_repair);
    EXPECT_EQ(good.n_repaired_cells(), 0);
    for (const auto &cell : disk.active_cell_iterators())
      EXPECT_EQ(nodes_of(good, *cell), nodes_of(plain, *cell));

    // The hole bulges through the straight outer boundary.
    Triangulation<2> ring;
    make_ring(ring, 8, {1, 1.02, 1.05});
    const MeshGeometry<2> hopeless(ring, 3, {{1, circle()}}, with_repair);
    EXPECT_FALSE(hopeless.is_valid());
    EXPECT_EQ(hopeless.get_defect().find("Repair"), std::string::npos);
  }

  TEST(GeometryParallel, CurvedCellsDoNotDependOnThePartition)
  {
    Triangulation<2> disk;
    make_ball(disk, 3);
    expect_same_on_ranks<2>(disk, 4, {{0, circle(1.0001)}}, {});

    Triangulation<2> optimized;
    make_ball(optimized, 1);
    expect_same_on_ranks<2>(optimized, 9, {{0, circle()}}, {});

    Triangulation<3> cylinder;
    make_ball(cylinder, 2, 2);
    expect_same_on_ranks<3>(cylinder, 3, {{0, ellipsoid(Point<3>(1.0001, 1, INFINITY))}},
                            {"harmonic"});
  }

  TEST(GeometryParallel, VerdictAndRepairDoNotDependOnThePartition)
  {
    Triangulation<2> ring;
    make_ring(ring, 8, {1, 1.02, 1.05, 1.1, 1.2, 1.5, 2});
    expect_same_on_ranks<2>(ring, 3, {{1, circle()}}, {});
    expect_same_on_ranks<2>(ring, 3, {{1, circle()}}, with_repair);

    Triangulation<3> shell;
    make_shell(shell, {1, 1.3, 2, 3});
    expect_same_on_ranks<3>(shell, 2, {{1, sphere<3>()}}, with_repair);
  }
} // namespace geometry_tests
