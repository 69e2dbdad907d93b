#include "support.h"
#include <base/text_file.h>

namespace curvex::grid_tests
{
  namespace
  {
    MeshDescription meshed(const std::string &script)
    {
      return MeshDescription::read(gmsh_file("elements.msh", script), MPI_COMM_WORLD);
    }

    std::string of_order(const unsigned int order)
    {
      return "Mesh.ElementOrder = " + std::to_string(order) + ";";
    }

    const std::string tetrahedron_script = R"(
      Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 2, 0}; Point(4) = {0, 0, 3};
      Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 1};
      Line(4) = {1, 4}; Line(5) = {2, 4}; Line(6) = {3, 4}; Transfinite Curve{:} = 2;
      Curve Loop(1) = {1, 2, 3}; Curve Loop(2) = {1, 5, -4};
      Curve Loop(3) = {2, 6, -5}; Curve Loop(4) = {3, 4, -6};
      Plane Surface(1) = {1}; Plane Surface(2) = {2}; Plane Surface(3) = {3}; Plane Surface(4) = {4};
      Surface Loop(1) = {1:4}; Volume(1) = {1}; Mesh.MeshSizeMin = 9;
      Physical Surface("floor", 1) = {1}; Physical Surface("all sides", 2) = {1:4};
      Physical Volume("solid", 3) = {1}; Physical Volume(4) = {1};
    )";
  } // namespace

  TEST(MshElements, EveryOrderIsRead)
  {
    for (unsigned int order = 2; order <= 10; ++order)
    {
      SCOPED_TRACE(order);
      for (const std::string cells : {"", "Recombine Surface{1};"})
      {
        const MeshDescription disk = meshed(disk_script + cells + of_order(order) + "Mesh 2;");
        EXPECT_EQ(disk.geometry_degree(), order);
        EXPECT_NEAR(curved_measure_of(Mesh<2>(disk)), pi,
                    order < 5    ? 2e-4
                    : order < 10 ? 1e-7
                                 : 1e-11);
      }
    }

    // A node out of its place in Gmsh's numbering would make this cell curved. Gmsh takes minutes
    // to make the higher orders.
    for (unsigned int order = 2; order <= 5; ++order)
    {
      const MeshDescription straight = meshed(tetrahedron_script + of_order(order) + "Mesh 3;");
      EXPECT_EQ(straight.geometry_degree(), 1U);
      EXPECT_NEAR(measure_of(Mesh<3>(straight)), 1, 1e-13);
    }
  }

  TEST(MshElements, IncompleteOnesAreRefusedByName)
  {
    const auto refused = [](const std::string &script, const std::string &type)
    {
      return is_refused([&] { meshed("Mesh.SecondOrderIncomplete = 1;" + script); },
                        "incomplete elements of the type \"" + type);
    };
    EXPECT_TRUE(refused(disk_script + of_order(3) + "Mesh 2;", "Triangle 9"));
    EXPECT_TRUE(
        refused(disk_script + of_order(2) + "Recombine Surface{1}; Mesh 2;", "Quadrilateral 8"));
    EXPECT_TRUE(refused(tetrahedron_script + of_order(4) + "Mesh 3;", "Tetrahedron 22"));
  }

  TEST(MshElements, TetrahedraAndOverlappingGroupsInAllVersions)
  {
    for (const char *format :
         {"2.2;", "2.2; Mesh.Binary = 1;", "4.0;", "4.1;", "4.1; Mesh.Binary = 1;"})
    {
      SCOPED_TRACE(format);
      const MeshDescription description =
          meshed(tetrahedron_script + "Mesh 3; Mesh.MshFileVersion = " + format);
      const Mesh<3> mesh(description);
      const PhysicalGroups &groups = mesh.get_groups();
      EXPECT_NEAR(measure_of(mesh), 1, 1e-14);
      EXPECT_NEAR(boundary_measure(mesh, groups.boundary_ids("floor")), 1, 1e-14);
      EXPECT_NEAR(boundary_measure(mesh, groups.boundary_ids("all sides")), 9, 1e-14);
      EXPECT_EQ(groups.material_ids("solid"), groups.material_ids("4"));
      EXPECT_TRUE(description.get_notices().empty());
    }
  }

  TEST(MshElementsParallel, CurvedCellsInAnyOrientationAndUnit)
  {
    const std::string halves = R"(
      Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 1, 0}; Point(4) = {-1, 0, 0};
      Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4}; Transfinite Curve{1, 2} = 5;
      Line(3) = {1, 2}; Line(4) = {1, 3}; Line(5) = {1, 4};
      Curve Loop(1) = {3, 1, -4}; Plane Surface(1) = {1};
      Curve Loop(2) = {5, -2, -4}; Plane Surface(2) = {2}; Mesh.ElementOrder = 4; Mesh 2;)";
    for (const double unit : {1e-6, 1., 1e3})
    {
      const Mesh<2> mesh(
          meshed(halves + "Mesh.ScalingFactor = " + internal::number_to_text(unit) + ";"), 1);
      EXPECT_NEAR(curved_measure_of(mesh) / (unit * unit), pi / 2, 1e-6);
    }

    // The factor -1 turns every tetrahedron inside out.
    const std::string ball = R"(SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1};
      Mesh.MeshSizeMax = 0.7; Mesh.MeshSizeMin = 0.7; Mesh.ElementOrder = 3; Mesh 3;)";
    const double volume = curved_measure_of(Mesh<3>(meshed(ball)));
    EXPECT_NEAR(volume, 4 * pi / 3, 0.02);
    EXPECT_NEAR(curved_measure_of(Mesh<3>(meshed(ball + "Mesh.ScalingFactor = -1;"))), volume,
                1e-12);
  }

  TEST(MshElements, FaultsOfTetrahedraAreNamed)
  {
    const auto refused = [](const std::vector<std::string> &elements, const std::string &words)
    {
      const std::vector<std::string> nodes = {"1 0 0 0",  "2 1 0 0", "3 0 1 0", "4 0 0 1",
                                              "5 0 0 -1", "6 1 1 0", "7 1 1 1"};
      return is_refused([&] { read_text(msh_text(nodes, elements)); }, words);
    };
    EXPECT_TRUE(refused({"8 4 0 1 2 3 6"}, "degenerate cell: element 8"));
    EXPECT_TRUE(refused({"8 4 0 1 2 3 3"}, "degenerate cell: element 8"));
    EXPECT_TRUE(refused({"1 4 0 1 2 3 4", "2 4 0 1 2 3 7"}, "tangled"));
    EXPECT_TRUE(refused({"1 4 0 1 2 3 4", "2 4 0 1 2 3 5", "3 4 0 1 2 3 7"}, "non-manifold"));
  }

  TEST(MshElements, FaultsOfBinaryFilesAreNamed)
  {
    const auto bytes_of = [](const double x)
    { return std::string(reinterpret_cast<const char *>(&x), sizeof(x)); };
    for (const std::string version : {"2.2", "4.1"})
    {
      std::string script = tetrahedron_script;
      script.append("Mesh 3; Mesh.Binary = 1; Mesh.MshFileVersion = ").append(version).append(";");
      const std::string good = content_of(gmsh_file("binary.msh", script));
      const auto refused = [](const std::string &bad, const std::string &words)
      { return is_refused([&] { read_text(bad); }, words); };
      EXPECT_TRUE(refused(good.substr(0, good.size() - 30), "truncated"));
      EXPECT_TRUE(refused(internal::replace_all(good, bytes_of(3), bytes_of(NAN)),
                          "node 4 the coordinate nan"));
      EXPECT_TRUE(
          refused(internal::replace_all(good, version + " 1 8", "4 1 8"), "binary MSH 4.0"));
    }
  }
} // namespace curvex::grid_tests
