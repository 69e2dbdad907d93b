#include "benchmarks.h"

#include <deal.II/lac/lapack_templates.h>

#include <operators/assembled_matrix.h>
#include <operators/discretize.h>
#include <physics/diffusion/diffusion_equation.h>
#include <polynomials/node_families.h>
#include <solvers/conjugate_gradients.h>

#include <cstdio>

namespace curvex::benchmarks
{
  using namespace dealii;

  namespace
  {
    /** The rate of BLAS's dgemm, in operations a second. */
    double peak_flops()
    {
      constexpr unsigned int n = 768;
      FullMatrix<double> a(n, n), product(n, n);
      std::fill(&a(0, 0), &a(0, 0) + n * n, 0.5);
      return 2. * n * n * n / least_seconds([&] { a.mmult(product, a); });
    }

    /** The rate of BLAS's daxpy on so many bytes, in bytes read and written a second. */
    double bandwidth(const double bytes)
    {
      const types::blas_int n = bytes / 16, one = 1;
      std::vector<double> x(n, 1.), y(n, 1.);
      const double factor = 0.5;
      return 24. * n / least_seconds([&] { axpy(&n, &factor, x.data(), &one, y.data(), &one); });
    }

    /** Quadratic cells, all of them curved, of a smooth distortion of the box. */
    template <int dim>
    CellNodes<dim> distorted_cells(const Triangulation<dim> &triangulation)
    {
      CellNodes<dim> result{2, {}};
      for (const auto &cell : triangulation.active_cell_iterators())
        for (const Point<dim> &node : internal::nodal_basis<dim>(ElementFamily::spectral, 2).nodes)
        {
          Point<dim> x = cell->vertex(0);
          for (unsigned int d = 0; d < dim; ++d)
            x += node[d] * (cell->vertex(d + 1) - cell->vertex(0));
          x[0] += 0.1 * x.norm_square();
          result.cells[cell->active_cell_index()].push_back(x);
        }
      return result;
    }

    template <int dim>
    void time_operator(const std::string &kind, const Triangulation<dim> &triangulation,
                       const unsigned int degree)
    {
      Problem<dim> problem;
      if (kind == "variable")
        problem.default_material.diffusion = {[](const Point<dim> &x) { return 1 + x[0]; }};
      const MeshGeometry<dim> geometry(triangulation, 2, {}, {},
                                       kind == "curved" ? distorted_cells(triangulation)
                                                        : CellNodes<dim>());
      const internal::Equation<dim> forms = internal::equation_of(problem);
      internal::DiscreteFunction<dim> u(std::make_shared<internal::Space<dim>>(
          geometry, ElementFamily::spectral, degree, forms.supports));
      const auto matrix = internal::discretize<double>(
          u.space, forms.bilinear, internal::Rules<dim>(u.space, Discretization<dim>()));
      internal::fill_with_noise(u.values);
      internal::DistributedVector<double> product(u.values);
      const double seconds = least_seconds([&] { matrix.vmult(product, u.values); });

      // The source is read, and the result read and written, once.
      const double n_dofs = u.values.size();
      double flops = 0, resident = 16 * n_dofs;
      for (const auto &[patch, term] : matrix.terms)
      {
        double per_cell = 4. * (term.factors.node_pairs.size() + term.factors.point_pairs.size()) +
                          (2. * dim + term.has_scales) * dim * term.n_gradients;
        for (const auto &block : term.factors.blocks)
          per_cell += 4. * block.by_row.size();
        flops += u.topology.patches[patch].size * per_cell;
        resident += 8. * term.data.size() + 4. * u.space.tables[patch].indices.size();
      }
      const double traffic = resident + 8 * n_dofs;
      std::printf(R"({"kind": "%s", "instructions": "%s", "dofs": %.0f, "seconds": %g, )"
                  R"("flops": %g, "bytes": %g, "peak_flops": %g, "bandwidth": %g)",
                  kind.c_str(), internal::instruction_sets().front(), n_dofs, seconds, flops,
                  traffic, peak_flops(), bandwidth(resident));
      if (kind == "straight")
      {
        const internal::AssembledMatrix assembled(matrix);
        std::printf(R"(, "assembled_seconds": %g)",
                    least_seconds([&] { assembled.vmult(product, u.values); }));
        if (degree == 2)
          std::printf(R"(, "matrix_free_seconds": %g)", time_matrix_free(triangulation, degree));
      }
      std::puts("}");
    }
  } // namespace

  template <int dim>
  void apply_operator(const unsigned int subdivisions, const unsigned int degree)
  {
    const Mesh<dim> mesh(unit_box<dim>(subdivisions));
    for (const char *kind : {"straight", "variable", "curved"})
      time_operator<dim>(kind, mesh.get_triangulation(), degree);
  }

  template void apply_operator<2>(unsigned int, unsigned int);
  template void apply_operator<3>(unsigned int, unsigned int);
} // namespace curvex::benchmarks
