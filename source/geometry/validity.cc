#include <geometry/bernstein.h>
#include <geometry/self_crossing.h>
#include <geometry/validity.h>
#include <polynomials/node_families.h>

#include <mutex>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    using LongMatrix = std::vector<std::vector<long double>>;

    /** Gauss-Jordan elimination in place, with row pivoting. */
    LongMatrix long_inverse(LongMatrix a)
    {
      const unsigned int n = a.size();
      std::vector<unsigned int> pivots(n);
      for (unsigned int k = 0; k < n; ++k)
      {
        pivots[k] = k;
        for (unsigned int i = k; i < n; ++i)
          if (std::abs(a[i][k]) > std::abs(a[pivots[k]][k]))
            pivots[k] = i;
        a[k].swap(a[pivots[k]]);
        const long double pivot = std::exchange(a[k][k], 1);
        for (long double &entry : a[k])
          entry /= pivot;
        for (unsigned int i = 0; i < n; ++i)
          if (i != k && a[i][k] != 0)
          {
            const long double factor = std::exchange(a[i][k], 0);
            std::transform(a[i].begin(), a[i].end(), a[k].begin(), a[i].begin(),
                           [factor](long double x, long double y) { return x - factor * y; });
          }
      }
      for (unsigned int k = n; k-- > 0;)
        for (std::vector<long double> &row : a)
          std::swap(row[k], row[pivots[k]]);
      return a;
    }

    /** A lower bound on min f / max |f|; see examine_cell(). */
    template <int dim>
    double bound_ratio(const BernsteinSpace<dim> &space, const std::vector<double> &f,
                       const double enough)
    {
      struct Piece
      {
        std::vector<double> f;
        /** The origin and the ends of the axes, which tell the longest edge. */
        std::array<Point<dim>, dim + 1> frame;
        double low, high;
      };
      constexpr double sharpness = 0.01;
      constexpr unsigned int max_pieces = 1500;

      std::vector<Piece> pieces(1);
      pieces[0].f = f;
      for (unsigned int d = 0; d < dim; ++d)
        pieces[0].frame[d + 1][d] = 1;
      double least_value = pieces[0].f[0], greatest_value = least_value;
      const auto measure = [&](Piece &piece)
      {
        const auto [low, high] = std::minmax_element(piece.f.begin(), piece.f.end());
        piece.low = *low;
        piece.high = *high;
        for (const unsigned int corner : space.corners)
        {
          least_value = std::min(least_value, piece.f[corner]);
          greatest_value = std::max(greatest_value, piece.f[corner]);
        }
      };
      measure(pieces[0]);

      while (true)
      {
        Piece *lowest = pieces.data(), *highest = lowest;
        for (Piece &piece : pieces)
        {
          lowest = piece.low < lowest->low ? &piece : lowest;
          highest = piece.high > highest->high ? &piece : highest;
        }
        const double scale = std::max(highest->high, -lowest->low);
        const double ratio = scale > 0 ? lowest->low / scale : 0;
        const double low_gap =
            (least_value - lowest->low) / std::max(std::abs(least_value), vanishing_ratio * scale);
        const double high_gap =
            (highest->high - greatest_value) / std::max(greatest_value, -least_value);
        if (ratio >= enough || !(std::max(low_gap, high_gap) > sharpness) ||
            pieces.size() == max_pieces)
          return ratio;

        Piece &piece = low_gap > high_gap ? *lowest : *highest;
        const auto length = [&](const auto &cut)
        { return piece.frame[cut.from].distance_square(piece.frame[cut.to]); };
        const auto &cut =
            *std::max_element(space.cuts.begin(), space.cuts.end(),
                              [&](const auto &a, const auto &b) { return length(a) < length(b); });
        Piece other{space.bisect(cut, piece.f), piece.frame, 0, 0};
        const Point<dim> middle = (piece.frame[cut.from] + piece.frame[cut.to]) / 2;
        piece.frame[cut.to] = middle;
        other.frame[space.shape == CellShape::simplex ? cut.from : cut.to] = middle;
        measure(piece);
        measure(other);
        pieces.push_back(std::move(other));
      }
    }

    /**
     * Whether |J(x) A^-1 - I| < 1 throughout the cell, for the mean A of the Jacobian J, whose rows
     * are given. Then no chord of the convex reference cell is mapped to zero.
     */
    template <int dim>
    bool is_nearly_affine(const std::array<Displacements<dim>, dim> &derivatives)
    {
      Tensor<2, dim> mean;
      for (unsigned int d = 0; d < dim; ++d)
        for (const Tensor<1, dim> &coefficient : derivatives[d])
          mean[d] += coefficient / static_cast<double>(derivatives[d].size());
      if (!(determinant(mean) > 0))
        return false;
      const Tensor<2, dim> inverse = invert(mean);
      double sum = 0;
      for (unsigned int d = 0; d < dim; ++d)
      {
        double largest = 0;
        for (const Tensor<1, dim> &coefficient : derivatives[d])
          largest = std::max(largest, ((coefficient - mean[d]) * inverse).norm_square());
        sum += largest;
      }
      return sum < 0.99;
    }

    /** The tables that examine_cell() needs for one basis. */
    template <int dim>
    class CellExaminer
    {
    public:
      explicit CellExaminer(const NodalBasis<dim> &basis)
          : basis(basis), map_space(basis.shape, all_equal(basis.full_degree)), facets(basis)
      {
        // The inverse has entries of up to 3^degree, which cancel.
        const NodalBasis<dim> &full =
            basis.size() == map_space.size()
                ? basis
                : nodal_basis<dim>(ElementFamily::spectral, basis.full_degree, basis.shape);
        if (&full != &basis)
          to_full = basis.values(full.nodes);
        for (const Point<dim> &node : full.nodes)
          to_bernstein.push_back(map_space.values(node));
        to_bernstein = long_inverse(std::move(to_bernstein));

        for (unsigned int d = 0; d < dim; ++d)
        {
          derivative_spaces.push_back(map_space.derivative_space(d));
          product_spaces.push_back(d == 0
                                       ? derivative_spaces[0]
                                       : product_spaces[d - 1].product_space(derivative_spaces[d]));
        }
      }

      Validity examine(const Points<dim> &nodes, const double enough) const
      {
        AssertDimension(nodes.size(), basis.size());
        const Displacements<dim> map = bernstein_form(nodes);
        if (!std::isfinite(map[map.size() / 2].norm_square()))
          return {-1, false};
        std::array<Displacements<dim>, dim> derivatives;
        for (unsigned int d = 0; d < dim; ++d)
          derivatives[d] = derivative_spaces[d].derivative(map_space, map, d);

        Validity result;
        result.ratio = bound_ratio(product_spaces.back(), determinant_of(derivatives), enough);
        result.crosses =
            result.is_valid() && !is_nearly_affine<dim>(derivatives) && facets.cross(nodes);
        return result;
      }

    private:
      static std::array<unsigned int, dim> all_equal(const unsigned int degree)
      {
        std::array<unsigned int, dim> degrees;
        degrees.fill(degree);
        return degrees;
      }

      /** The coefficients of the map minus its first vertex. */
      Displacements<dim> bernstein_form(const Points<dim> &nodes) const
      {
        Displacements<dim> offsets(nodes.size());
        for (unsigned int i = 0; i < nodes.size(); ++i)
          offsets[i] = nodes[i] - nodes[0];
        if (!to_full.empty())
          offsets = apply_matrix(to_full, offsets);
        Displacements<dim> result(offsets.size());
        for (unsigned int i = 0; i < offsets.size(); ++i)
          for (unsigned int d = 0; d < dim; ++d)
          {
            long double sum = 0;
            for (unsigned int j = 0; j < offsets.size(); ++j)
              sum += to_bernstein[i][j] * offsets[j][d];
            result[i][d] = static_cast<double>(sum);
          }
        return result;
      }

      std::vector<double> determinant_of(const std::array<Displacements<dim>, dim> &rows) const
      {
        using Row = Tensor<1, dim>;
        Displacements<dim> normal = rows[0];
        if constexpr (dim == 2)
          for (Row &coefficient : normal)
            coefficient = -cross_product_2d(coefficient);
        else
          normal = product_spaces[1].product(
              derivative_spaces[0], rows[0], derivative_spaces[1], rows[1],
              [](const Row &a, const Row &b) { return cross_product_3d(a, b); });
        return product_spaces[dim - 1].product(product_spaces[dim - 2], std::move(normal),
                                               derivative_spaces[dim - 1], rows[dim - 1],
                                               [](const Row &a, const Row &b) { return a * b; });
      }

      const NodalBasis<dim> &basis;
      BernsteinSpace<dim> map_space;
      BoundaryFacets<dim> facets;
      /** For a space with bubbles: to the nodes of all polynomials of its full degree. */
      FullMatrix<double> to_full;
      LongMatrix to_bernstein;
      std::vector<BernsteinSpace<dim>> derivative_spaces;
      /** Entry d holds the products of the derivatives in directions 0 to d. */
      std::vector<BernsteinSpace<dim>> product_spaces;
    };
  } // namespace

  template <int dim>
  Validity examine_cell(const NodalBasis<dim> &basis, const Points<dim> &nodes, const double enough)
  {
    static std::mutex mutex;
    static std::map<const NodalBasis<dim> *, CellExaminer<dim>> examiners;
    std::unique_lock lock(mutex);
    const CellExaminer<dim> &examiner = examiners.try_emplace(&basis, basis).first->second;
    lock.unlock();
    return examiner.examine(nodes, enough);
  }

  template Validity examine_cell(const NodalBasis<2> &, const Points<2> &, double);
  template Validity examine_cell(const NodalBasis<3> &, const Points<3> &, double);
} // namespace curvex::internal
