// Other projects' files, in the folder `public` under CURVEX_TEST_MESHES. The expected counts and
// measures were found by a parser that has nothing in common with Gmsh or Curvex.

#include "support.h"

#include <cstdlib>

namespace curvex::grid_tests
{
  class PublicMeshesParallel : public testing::Test
  {
  protected:
    void SetUp() override
    {
      const char *const root = std::getenv("CURVEX_TEST_MESHES");
      if (root == nullptr)
        GTEST_SKIP() << "CURVEX_TEST_MESHES is not set.";
      folder = std::string(root) + "/public/";
    }

    MeshDescription read(const std::string &name) const
    {
      return MeshDescription::read(folder + name + ".msh", MPI_COMM_WORLD);
    }

    template <int dim>
    void expect(const std::string &name, const unsigned int n_cells, const double measure) const
    {
      SCOPED_TRACE(name);
      const auto mesh = checked_against_one_rank<dim>(from_file(folder + name + ".msh"), 0);
      EXPECT_EQ(mesh.n_cells(), n_cells);
      EXPECT_NEAR(measure_of(mesh), measure, 1e-10 * std::max(measure, 1.) + 1e-10);
    }

    std::string folder;
  };

  TEST_F(PublicMeshesParallel, GiveTheirMeasures)
  {
    expect<2>("meshmode_annulus", 91, 2.3559284812);
    expect<2>("skfem_annulus", 98, 0.7352671039);
    expect<2>("lehrfem_circle_second_order", 16, 2.8284271247);
    expect<2>("skfem_quadratic_tri", 119, 0.7756657171);
    expect<2>("nutils_mesh2d_p3_v4", 134, 2);
    expect<2>("skfem_oriented_squares", 266, 1);
    expect<2>("lehrfem_test1", 49, 135.732299473);
    expect<2>("skfem_mixedtriquad", 52, 0.3864440765);
    expect<2>("petsc_square_bin_physnames", 242, 1);
    expect<3>("skfem_quadratic_sphere_tet", 722, 0.5053970589);
    expect<3>("mfem_nested_cubes", 520, 1);
    expect<3>("petsc_gmsh-3d-binary-64", 364, 1);
    EXPECT_TRUE(is_refused([&] { read("nutils_mesh3dmani_p1_v4"); }, "surface in 3D"));
  }

  TEST_F(PublicMeshesParallel, KeepTheirGroupsAndCurves)
  {
    const MeshDescription rectangle = read("nutils_mesh2d_p3_v4");
    const PhysicalGroups &groups = rectangle.get_groups();
    EXPECT_EQ(rectangle.geometry_degree(), 1U);
    EXPECT_NEAR(boundary_measure(Mesh<2>(rectangle), groups.boundary_ids("neumann")) +
                    boundary_measure(Mesh<2>(rectangle), groups.boundary_ids("dirichlet")),
                6, 1e-12);
    EXPECT_TRUE(is_refused([&] { groups.boundary_ids("iface"); }, "interior"));
    EXPECT_EQ(read("mfem_nested_cubes").get_groups().all_material_ids,
              (std::vector<types::material_id>{1, 2}));
    EXPECT_TRUE(has_notice(read("petsc_gmsh-3d-binary-64"), "$Periodic"));
    EXPECT_NEAR(curved_measure_of(Mesh<3>(read("skfem_quadratic_sphere_tet"))), pi / 6, 1e-4);

    const Mesh<2> ring(read("skfem_annulus"), 3,
                       {{7, round_shape<2>(0.5)}, {8, round_shape<2>(0.1)}});
    EXPECT_NEAR(measure_of(ring), 0.24 * pi, 3e-4);
  }
} // namespace curvex::grid_tests
