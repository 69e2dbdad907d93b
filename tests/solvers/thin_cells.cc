#include <operators/support.h>

#include <numeric>
#include <random>

namespace pipeline_tests
{
  namespace
  {
    /**
     * Boxes between the given coordinates, cut into simplices whose vertices come in random order.
     * In 2D, a share of the boxes stay quadrilaterals. The faces at the least x are boundary 1.
     */
    template <int dim>
    MeshDescription stretched_box(const std::array<std::vector<double>, dim> &steps,
                                  const unsigned int seed, const double quadrilaterals = 0)
    {
      std::mt19937 random(seed);
      std::array<unsigned int, dim + 1> strides{1};
      for (unsigned int d = 0; d < dim; ++d)
        strides[d + 1] = strides[d] * steps[d].size();
      const auto place = [&](const unsigned int v, const unsigned int d)
      { return v / strides[d] % steps[d].size(); };

      PlainMesh<dim> plain;
      for (unsigned int v = 0; v < strides[dim]; ++v)
      {
        bool has_box = true;
        plain.vertices.emplace_back();
        for (unsigned int d = 0; d < dim; ++d)
        {
          plain.vertices[v][d] = steps[d][place(v, d)];
          has_box &= place(v, d) + 1 < steps[d].size();
        }
        const auto add = [&](const std::vector<unsigned int> &corners)
        {
          plain.cells.push_back({corners, 1});
          std::vector<unsigned int> face;
          std::copy_if(corners.begin(), corners.end(), std::back_inserter(face),
                       [&](const unsigned int w) { return place(w, 0) == 0; });
          if (face.size() == dim)
            plain.faces.push_back({face, 1});
        };
        std::array<unsigned int, dim> axes{};
        std::iota(axes.begin(), axes.end(), 0);
        if (has_box && random() % 100 < 100 * quadrilaterals)
          add({v, v + 1, v + 1 + strides[1], v + strides[1]});
        else if (has_box)
          do
          {
            std::vector<unsigned int> corners{v};
            for (const unsigned int d : axes)
              corners.push_back(corners.back() + strides[d]);
            std::shuffle(corners.begin(), corners.end(), random);
            add(corners);
          } while (std::next_permutation(axes.begin(), axes.end()));
      }
      return {plain, MPI_COMM_WORLD};
    }

    /** The ends of @p n steps. The first has the given @p width, and each is @p growth times the
     * last. */
    std::vector<double> steps_of(const unsigned int n, double width, const double growth = 1)
    {
      std::vector<double> ends{0};
      for (; ends.size() <= n; width *= growth)
        ends.push_back(ends.back() + width);
      return ends;
    }

    /** Fails unless multigrid alone solves the problem in 25 iterations. */
    template <int dim>
    Solution<dim> solve_quickly(const MeshGeometry<dim> &geometry, const Problem<dim> &problem,
                                const Discretization<dim> &discretization)
    {
      Solution<dim> solution =
          solve(geometry, problem, discretization, method(SolverMethod::multigrid, 1e-10));
      EXPECT_LE(solution.iterations, 25U) << "degree " << discretization.degree;
      for (const std::string &notice : solution.notices)
        EXPECT_EQ(notice.find("factorisation"), std::string::npos) << notice;
      return solution;
    }

    /**
     * The body is held at x = 0 and insulated elsewhere, so nothing but the weak direction holds a
     * fibre across x. The solution x^p - p L^(p - 1) x, for the length L, is in the space, and a
     * rough source then excites all other functions.
     */
    template <int dim>
    void check_thin_body(const std::array<std::vector<double>, dim> &steps,
                         const std::vector<Field<dim>> &diffusion,
                         const std::vector<unsigned int> &degrees, const double quadrilaterals = 0)
    {
      const Mesh<dim> mesh(stretched_box<dim>(steps, degrees.size(), quadrilaterals));
      const MeshGeometry<dim> geometry(mesh.get_triangulation(), 1);
      const double length = steps[0].back(), k = *diffusion[0].constant();
      Problem<dim> problem;
      problem.default_material.diffusion = diffusion;
      problem.default_boundary.condition = Condition::neumann;
      problem.boundaries[1] = {Condition::dirichlet, 0., 0.};
      for (const unsigned int p : degrees)
      {
        problem.default_material.source = [&](const Point<dim> &x)
        {
          return std::cos(40 * x[0] / length + 9 * x[1] / steps[1].back() +
                          7 * x[dim - 1] / steps[dim - 1].back());
        };
        solve_quickly(geometry, problem, element<dim>(p));
        if (p == 1)
          continue;
        problem.default_material.source = [&](const Point<dim> &x)
        { return -k * p * (p - 1) * std::pow(x[0] / length, p - 2) / (length * length); };
        const ExactSolution<dim> exact{[&](const Point<dim> &x)
                                       { return std::pow(x[0] / length, p) - p * x[0] / length; },
                                       {}};
        EXPECT_LT(
            *measure<dim>(solve_quickly(geometry, problem, element<dim>(p)), exact).max_nodal_error,
            1e-8)
            << p;
      }
    }

    const std::vector<unsigned int> plane_degrees =
        debug_build ? std::vector<unsigned int>{1, 3} : std::vector<unsigned int>{1, 2, 3, 5, 8};
  } // namespace

  TEST(ThinCellsParallel, FoilsOfTrianglesAndQuadrilaterals)
  {
    for (const double quadrilaterals : {0., 0.4})
      for (const double aspect : {12., 1e4})
      {
        SCOPED_TRACE(aspect);
        check_thin_body<2>({steps_of(8, 1e-3), steps_of(12, 1e-3 / aspect)}, {400.}, plane_degrees,
                           quadrilaterals);
      }
  }

  TEST(ThinCellsParallel, BoundaryLayersThatMeetInACorner)
  {
    check_thin_body<2>({steps_of(14, 1e-4, 2), steps_of(14, 1e-4, 2)}, {0.02}, plane_degrees);
  }

  TEST(ThinCellsParallel, LinesAreAggregatedAcrossRanks)
  {
    // The few functions that vary only along x have the smoother's largest eigenvalues here.
    check_thin_body<2>({steps_of(60, 1), steps_of(debug_build ? 20 : 80, 1)}, {1., 1e6}, {1, 2});
  }

  TEST(ThinCellsParallel, OneOrTwoStrongDirectionsOfTetrahedra)
  {
    const std::vector<unsigned int> degrees =
        debug_build ? std::vector<unsigned int>{3} : std::vector<unsigned int>{1, 2, 4, 6};
    const std::vector<double> even = steps_of(debug_build ? 2 : 3, 1);
    check_thin_body<3>({even, even, steps_of(3, 1e-4)}, {1.}, degrees);
    check_thin_body<3>({even, even, even}, {1., 1e6, 1e6}, degrees);
    check_thin_body<3>({even, even, even}, {1., 1e6, 1e3}, degrees);
  }

  TEST(ThinCellsParallel, CrossedPlies)
  {
    const std::vector<double> even = steps_of(debug_build ? 2 : 4, 1e-3);
    const Mesh<3> mesh(stretched_box<3>({even, even, even}, 1));
    const MeshGeometry<3> geometry(mesh.get_triangulation(), 1);
    const double middle = even.back() / 2;
    Problem<3> problem;
    problem.default_material.diffusion = {
        [=](const Point<3> &x) { return x[2] < middle ? 1e4 : 1; },
        [=](const Point<3> &x) { return x[2] < middle ? 1 : 1e4; }, 1.};
    problem.default_material.source = [](const Point<3> &x)
    { return std::sin(3e3 * (x[0] + x[1])); };
    problem.default_boundary.condition = Condition::neumann;
    problem.boundaries[1] = {Condition::dirichlet, 0., 0.};
    solve_quickly(geometry, problem, element<3>(4));
  }

  TEST(ThinCellsParallel, ARankMayHaveNoCell)
  {
    check_thin_body<2>({steps_of(1, 1), steps_of(1, 1e-3)}, {1.}, {1, 4});
  }

  TEST(ThinCellsParallel, TheAnnulus)
  {
    using MeshGenerators::AnnulusCells;
    Problem<2> problem;
    problem.default_material.source = [](const Point<2> &x) { return std::cos(10 * x[0]); };
    for (const AnnulusCells cells : {AnnulusCells::triangles, AnnulusCells::quadrilaterals})
    {
      // The cells are 1000 times as long as they are wide.
      const Mesh<2> mesh(MeshGenerators::annulus(MPI_COMM_WORLD, 64, 16, 1, 1.57e-3, cells));
      const MeshGeometry<2> geometry(mesh.get_triangulation(), 1);
      solve_quickly(geometry, problem, element<2>(1));
      solve_quickly(geometry, problem, element<2>(3));
      if (cells == AnnulusCells::triangles)
        solve_quickly(geometry, problem, element<2>(3, ElementFamily::cubature));
    }
  }
} // namespace pipeline_tests
