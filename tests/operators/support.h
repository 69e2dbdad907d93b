#ifndef CURVEX_TESTS_OPERATORS_SUPPORT_H
#define CURVEX_TESTS_OPERATORS_SUPPORT_H

#include <curvex/geometry/level_set.h>
#include <curvex/grid/mesh.h>
#include <curvex/grid/mesh_generators.h>
#include <curvex/solvers/solve.h>
#include <curvex/study/error_norms.h>

#include <fe/support.h>

namespace pipeline_tests
{
  using namespace dealii;
  using namespace curvex;

#ifdef DEBUG
  constexpr bool debug_build = true;
#else
  constexpr bool debug_build = false;
#endif

  template <int dim>
  MeshDescription unit_box(const unsigned int subdivisions)
  {
    return dim == 2 ? MeshGenerators::square(MPI_COMM_WORLD, subdivisions)
                    : MeshGenerators::cube(MPI_COMM_WORLD, subdivisions);
  }

  /**
   * The unit box in distorted cells with their vertices in random order. The boundaries at x = 0
   * and x = 1 are 1 and 2, and the cells whose centres have x > 1/2 are of material 2, the others
   * of 1.
   */
  template <int dim>
  MeshDescription shuffled_box(const unsigned int subdivisions, const unsigned int seed = 1)
  {
    Triangulation<dim> triangulation;
    fe_tests::make_shuffled_cube(triangulation, subdivisions, 0.1, seed);
    PlainMesh<dim> plain;
    plain.vertices = triangulation.get_vertices();
    const auto element = [](const auto &object, const int tag)
    {
      typename PlainMesh<dim>::Element result{{}, tag};
      for (const unsigned int v : object->vertex_indices())
        result.vertices.push_back(object->vertex_index(v));
      return result;
    };
    for (const auto &cell : triangulation.active_cell_iterators())
    {
      plain.cells.push_back(element(cell, cell->center()[0] > 0.5 ? 2 : 1));
      for (const auto &face : cell->face_iterators())
        if (const double x = face->center()[0]; x < 1e-9 || x > 1 - 1e-9)
          plain.faces.push_back(element(face, x < 0.5 ? 1 : 2));
    }
    return {plain, MPI_COMM_WORLD};
  }

  /** The product of cos(k x_d). */
  template <int dim>
  class Cosines : public Function<dim>
  {
  public:
    explicit Cosines(const double k) : k(k) {}

    double value(const Point<dim> &x, unsigned int = 0) const override { return derivative(x); }

    Tensor<1, dim> gradient(const Point<dim> &x, unsigned int = 0) const override
    {
      Tensor<1, dim> result;
      for (int a = 0; a < dim; ++a)
        result[a] = derivative(x, a);
      return result;
    }

    SymmetricTensor<2, dim> hessian(const Point<dim> &x, unsigned int = 0) const override
    {
      SymmetricTensor<2, dim> result;
      for (int a = 0; a < dim; ++a)
        for (int b = a; b < dim; ++b)
          result[a][b] = derivative(x, a, b);
      return result;
    }

  private:
    double derivative(const Point<dim> &x, const int a = -1, const int b = -1) const
    {
      double product = 1;
      for (int d = 0; d < dim; ++d)
      {
        const int order = (a == d) + (b == d);
        product *= std::pow(k, order) * std::cos(k * x[d] + order * numbers::PI_2);
      }
      return product;
    }

    const double k;
  };

  /** Data made from a solution @p u, for the diffusion (1 + slope x) tensor. */
  template <int dim>
  struct Manufactured
  {
    const Function<dim> &u;
    Tensor<2, dim> tensor = unit_symmetric_tensor<dim>();
    double slope = 0;
    double reaction = 0;

    /** n . diffusion grad u + coefficient u. */
    Field<dim> flux(const double coefficient = 0) const
    {
      return {[*this, coefficient](const PointBatch<dim> &points, double *values)
              {
                for (unsigned int i = 0; i < points.size; ++i)
                {
                  const Point<dim> x = points.point(i);
                  const Tensor<1, dim> flux = (1 + slope * x[0]) * tensor * u.gradient(x);
                  values[i] = coefficient * u.value(x);
                  for (unsigned int d = 0; d < dim; ++d)
                    values[i] += points.normal[d][i] * flux[d];
                }
              },
              "The flux"};
    }

    Material<dim> material() const
    {
      Material<dim> result{{}, reaction, {}, flux()};
      for (unsigned int k = 0; k < dim * dim; ++k)
        if (const double entry = tensor[k / dim][k % dim]; slope == 0)
          result.diffusion.emplace_back(entry);
        else
          result.diffusion.emplace_back([entry, slope = slope](const Point<dim> &x)
                                        { return (1 + slope * x[0]) * entry; });
      result.source = [*this](const Point<dim> &x)
      {
        return reaction * u.value(x) - slope * (tensor * u.gradient(x))[0] -
               (1 + slope * x[0]) * scalar_product(tensor, Tensor<2, dim>(u.hessian(x)));
      };
      return result;
    }

    BoundaryCondition<dim> boundary(const Condition condition) const
    {
      const double coefficient = condition == Condition::robin ? 1 : 0;
      return {condition, condition == Condition::dirichlet ? exact().value : flux(coefficient),
              coefficient};
    }

    Problem<dim> problem(const Condition condition = Condition::dirichlet) const
    {
      return {material(), {}, boundary(condition), {}};
    }

    ExactSolution<dim> exact() const
    {
      ExactSolution<dim> result{[&u = u](const Point<dim> &x) { return u.value(x); }, {}};
      for (unsigned int d = 0; d < dim; ++d)
        result.gradient[d] = [&u = u, d](const Point<dim> &x) { return u.gradient(x)[d]; };
      return result;
    }
  };

  template <int dim>
  Tensor<2, dim> skewed_tensor()
  {
    Tensor<2, dim> tensor;
    for (unsigned int k = 0; k < dim * dim; ++k)
      tensor[k / dim][k % dim] = k / dim == k % dim ? 1 + 0.1 * k : 0.3;
    return tensor;
  }

  template <int dim>
  Discretization<dim> element(const unsigned int degree,
                              const ElementFamily family = ElementFamily::spectral)
  {
    Discretization<dim> discretization;
    discretization.element = family;
    discretization.degree = degree;
    return discretization;
  }

  inline SolverSettings method(const SolverMethod method, const double tolerance = 1e-12)
  {
    SolverSettings settings;
    settings.method = method;
    settings.tolerance = tolerance;
    return settings;
  }
} // namespace pipeline_tests

#endif
