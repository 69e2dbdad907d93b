#ifndef CURVEX_FE_SHAPE_TABLES_H
#define CURVEX_FE_SHAPE_TABLES_H

#include <deal.II/fe/fe.h>
#include <deal.II/fe/fe_values.h>

#include <fe/nodal_polynomials.h>

#include <map>

namespace curvex::internal
{
  /**
   * What one FEValues or FEFaceValues object keeps of a nodal element: the reference basis at the
   * quadrature points. A face rule comes as one run of points for each face and orientation, of
   * which a mesh uses few, so each run is tabulated when it is first met.
   */
  template <int dim>
  class ShapeTables : public dealii::FiniteElement<dim, dim>::InternalDataBase
  {
  public:
    ShapeTables(const NodalBasis<dim> &basis, const dealii::UpdateFlags flags,
                const std::vector<dealii::Point<dim>> &points)
        : basis(basis), points(points)
    {
      this->update_each = flags;
    }

    /** Writes the cell's shape data at @p n_points from @p offset on: row i from nodes[i]. */
    void
    fill(const std::vector<unsigned int> &nodes, const unsigned int offset,
         const unsigned int n_points, const dealii::Mapping<dim> &mapping,
         const typename dealii::Mapping<dim>::InternalDataBase &mapping_data,
         const dealii::internal::FEValuesImplementation::MappingRelatedData<dim> &mapping_output,
         dealii::internal::FEValuesImplementation::FiniteElementRelatedData<dim> &output) const
    {
      using namespace dealii;
      const Run &run = get_run(offset, n_points);
      for (unsigned int i = 0; i < nodes.size(); ++i)
      {
        if (this->update_each & update_values)
          std::copy_n(&run.values(nodes[i], 0), n_points, &output.shape_values(i, 0));
        if (this->update_each & update_gradients)
          mapping.transform(make_array_view(run.gradients, nodes[i]), mapping_covariant,
                            mapping_data, make_array_view(output.shape_gradients, i, 0, n_points));
        if (this->update_each & update_hessians)
        {
          mapping.transform(make_array_view(run.hessians, nodes[i]), mapping_covariant_gradient,
                            mapping_data, make_array_view(output.shape_hessians, i, 0, n_points));
          for (unsigned int q = 0; q < n_points; ++q)
            for (unsigned int d = 0; d < dim; ++d)
              output.shape_hessians(i, q) -= mapping_output.jacobian_pushed_forward_grads[q][d] *
                                             output.shape_gradients(i, q)[d];
        }
      }
    }

    /**
     * Pairs of a quadrature point and the degree of freedom, of the cell or the face, whose place
     * it stands for. Empty unless the caller is after the support points.
     */
    std::vector<std::pair<unsigned int, unsigned int>> support_points;

  private:
    /** Entry (i, q) belongs to node i and point q. */
    struct Run
    {
      dealii::FullMatrix<double> values;
      dealii::Table<2, dealii::Tensor<1, dim>> gradients;
      dealii::Table<2, dealii::Tensor<2, dim>> hessians;
    };

    const Run &get_run(const unsigned int offset, const unsigned int n_points) const
    {
      const auto [entry, is_new] = runs.try_emplace(offset);
      Run &run = entry->second;
      if (is_new)
      {
        AssertIndexRange(offset + n_points, points.size() + 1);
        const std::vector<dealii::Point<dim>> x(points.begin() + offset,
                                                points.begin() + offset + n_points);
        if (this->update_each & dealii::update_values)
          run.values.copy_transposed(basis.values(x));
        if (this->update_each & dealii::update_gradients)
          run.gradients = tabulate_derivatives<1>(basis, x);
        if (this->update_each & dealii::update_hessians)
          run.hessians = tabulate_derivatives<2>(basis, x);
      }
      return run;
    }

    const NodalBasis<dim> &basis;
    const std::vector<dealii::Point<dim>> points;
    mutable std::map<unsigned int, Run> runs;
  };
} // namespace curvex::internal

#endif
