#include <geometry/curved_cell.h>

#include <numeric>

namespace curvex::internal
{
  using namespace dealii;

  template <int dim>
  Point<dim> CurvedCell<dim>::base(const Weights &weights) const
  {
    Point<dim> point = weighted_point(vertices, weights);
    if (file_basis != nullptr)
      point +=
          apply_matrix(file_basis->values({unit_point<dim>(shape(), weights)}), file_offsets)[0];
    return point;
  }

  template <int dim>
  Tensor<1, dim> CurvedCell<dim>::displacement_by(const unsigned int n_parts,
                                                  const Extension<dim> &extension,
                                                  const Weights &weights) const
  {
    constexpr double zero = 1e-14;
    Tensor<1, dim> result;
    for (unsigned int k = n_parts; k-- > 0;)
    {
      const Part &part = parts[k];
      if (std::any_of(part.vertices.begin(), part.vertices.end(),
                      [&](const unsigned int v) { return weights[v] <= zero; }))
        continue;
      Weights lambda(part.vertices.size());
      for (unsigned int i = 0; i < lambda.size(); ++i)
        lambda[i] = weights[part.vertices[i]];
      const double sum = std::accumulate(lambda.begin(), lambda.end(), 0.);

      // What the base and the earlier parts leave to be done on this part.
      const auto remainder = [&](const Weights &mu)
      {
        Weights in_cell(vertices.size());
        for (unsigned int i = 0; i < mu.size(); ++i)
          in_cell[part.vertices[i]] = mu[i];
        return part.place(mu) - base(in_cell) - displacement_by(k, extension, in_cell);
      };
      if (sum >= 1 - zero)
        return part.place(lambda) - base(weights);
      if (shape() == CellShape::simplex)
        result += extension.extend(std::cref(remainder), lambda);
      else // Gordon and Hall's formula.
        result += sum * remainder({lambda[0] / sum, lambda[1] / sum});
    }
    return result;
  }

  template struct CurvedCell<2>;
  template struct CurvedCell<3>;
} // namespace curvex::internal
