#include <curvex/fe/fe_simplex_cubature.h>
#include <curvex/fe/fe_simplex_spectral.h>
#include <curvex/grid/mesh.h>
#include <curvex/grid/mesh_generators.h>

#include <fe/support.h>

namespace fe_tests
{
  namespace
  {
    /**
     * Each rank says where the degrees of freedom of its own cells lie. Those with one index must
     * lie at one place, and those at one place must have one index, whichever rank speaks.
     */
    template <int dim>
    void check_places(const Mesh<dim> &mesh, const FE_SimplexNodal<dim> &element)
    {
      const Space<dim> space(mesh.get_triangulation(), element);
      const std::size_t n_dofs = space.dofs.n_dofs();
      std::vector<double> low(dim * n_dofs, HUGE_VAL), high(dim * n_dofs, -HUGE_VAL);
      const Quadrature<dim> nodes(element.get_unit_support_points());
      FEValues<dim> values(linear_mapping<dim>(), element, nodes,
                           update_values | update_quadrature_points);
      std::vector<types::global_dof_index> dofs(nodes.size());
      for (const auto &cell : space.dofs.active_cell_iterators())
        if (cell->is_locally_owned())
        {
          values.reinit(cell);
          cell->get_dof_indices(dofs);
          for (unsigned int i = 0; i < dofs.size(); ++i)
            for (unsigned int q = 0; q < nodes.size(); ++q)
              for (unsigned int d = 0; d < dim && values.shape_value(i, q) > 0.5; ++d)
              {
                const std::size_t k = dim * dofs[i] + d;
                low[k] = std::min(low[k], values.quadrature_point(q)[d]);
                high[k] = std::max(high[k], values.quadrature_point(q)[d]);
              }
        }
      Utilities::MPI::min(low, MPI_COMM_WORLD, low);
      Utilities::MPI::max(high, MPI_COMM_WORLD, high);

      std::vector<double> keys(n_dofs);
      double spread = 0;
      for (std::size_t k = 0; k < low.size(); ++k)
      {
        spread = std::max(spread, std::abs(high[k] - low[k]));
        keys[k / dim] += low[k] * std::exp(1. + k % dim);
      }
      EXPECT_LT(spread, 1e-13) << element.get_name();
      std::sort(keys.begin(), keys.end());
      std::adjacent_difference(keys.begin(), keys.end(), keys.begin());
      EXPECT_GT(*std::min_element(keys.begin() + 1, keys.end()), 1e-12) << element.get_name();
    }

    template <int dim>
    MeshDescription shuffled_cube(const unsigned int subdivisions)
    {
      Triangulation<dim> serial;
      make_shuffled_cube(serial, subdivisions);
      PlainMesh<dim> plain;
      plain.vertices = serial.get_vertices();
      for (const auto &cell : serial.active_cell_iterators())
      {
        plain.cells.emplace_back();
        for (const unsigned int v : cell->vertex_indices())
          plain.cells.back().vertices.push_back(cell->vertex_index(v));
      }
      return {plain, MPI_COMM_WORLD};
    }
  } // namespace

  TEST(ElementConformityParallel, OnTriangles)
  {
    for (const MeshDescription &description :
         {shuffled_cube<2>(3), MeshGenerators::square(MPI_COMM_WORLD, 3)})
    {
      const Mesh<2> mesh(description, 1);
      check_places(mesh, FE_SimplexSpectral<2>(4));
      check_places(mesh, FE_SimplexCubature<2>(5));
    }
  }

  TEST(ElementConformityParallel, OnTetrahedra)
  {
    for (const MeshDescription &description :
         {shuffled_cube<3>(1), MeshGenerators::cube(MPI_COMM_WORLD, 1)})
    {
      const Mesh<3> mesh(description, 1);
      check_places(mesh, FE_SimplexSpectral<3>(5));
      check_places(mesh, FE_SimplexCubature<3>(3));
    }
  }

  // On two ranks the common face is the rank boundary, and a third rank owns nothing.
  TEST(ElementConformityParallel, OnTwoTetrahedraInAllVertexOrders)
  {
    const std::vector<FE_SimplexSpectral<3>> elements = {
        FE_SimplexSpectral<3>(3), FE_SimplexSpectral<3>(4), FE_SimplexSpectral<3>(5),
        FE_SimplexSpectral<3>(6)};
    PlainMesh<3> plain;
    plain.vertices = {{0, 0, 0}, {1, 0.1, 0}, {0.2, 1, 0}, {0, 0.3, 1}, {1, 1, 1}};
    plain.cells = {{{0, 1, 2, 3}}, {{1, 2, 3, 4}}};
    std::vector<unsigned int> &first = plain.cells[0].vertices, &second = plain.cells[1].vertices;
    std::mt19937 random(1);
    do
    {
      std::shuffle(first.begin(), first.end(), random);
      const Mesh<3> mesh(MeshDescription(plain, MPI_COMM_WORLD));
      for (const FE_SimplexSpectral<3> &element : elements)
        check_places(mesh, element);
    } while (std::next_permutation(second.begin(), second.end()));
  }
} // namespace fe_tests
