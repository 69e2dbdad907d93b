#include <curvex/quadrature/simplex_rules.h>

#include <geometry/parametrization.h>
#include <polynomials/least_squares.h>
#include <polynomials/orthonormal.h>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    constexpr unsigned int n_wave_directions = 6;
    constexpr std::array<double, 2> wave_bands = {{0.18, 0.3}};
    constexpr unsigned int n_waves = n_wave_directions * wave_bands.size();

    /** The functions that may be added to the map of a cell of degree p >= 3 inside it. */
    std::vector<double> interior_changes(const unsigned int p, const Point<2> &x)
    {
      std::vector<double> values =
          orthonormal_basis(std::min(p - 3, 5U), std::vector<double>{x[0], x[1]});
      for (double &value : values)
        value *= x[0] * x[1] * (1 - x[0] - x[1]);
      return values;
    }

    /** The functions that may be added to an edge's parameter. */
    std::vector<double> speed_changes(const unsigned int p, const double s)
    {
      std::vector<double> values = orthonormal_basis(std::min(p - 2, 5U), std::vector<double>{s});
      for (double &value : values)
        value *= s * (1 - s);
      return values;
    }

    Point<2> point_on_edge(const CurvedCell<2>::Part &edge, const double s)
    {
      const double inside = std::clamp(s, 0., 1.);
      return edge.place({1 - inside, inside});
    }
  } // namespace

  /** The unknowns are the changes of speed, edge by edge, then the interior ones in x and y. */
  class ParametrizationTuner::Fit
  {
  public:
    Fit(const ParametrizationTuner &tuner, const CurvedCell<2> &cell)
        : tuner(tuner), cell(cell), n_speeds(speed_changes(tuner.degree, 0).size()),
          first_interior(n_speeds * cell.parts.size()), size(first_interior + 2 * tuner.bubbles.n())
    {
      for (unsigned int v = 0; v < 3; ++v)
        h = std::max(h, cell.vertices[v].distance(cell.vertices[(v + 1) % 3]));
      for (unsigned int w = 0; w < n_waves; ++w)
      {
        const double angle = numbers::PI * w / n_waves;
        waves[w] = Point<2>(std::cos(angle), std::sin(angle)) *
                   (wave_bands[w % wave_bands.size()] * tuner.degree / h);
      }
      weights.fill(1);
      for (const Point<2> &point : tuner.points)
      {
        const Weights lambda = vertex_weights(CellShape::simplex, point);
        straight.push_back(weighted_point(cell.vertices, lambda) - cell.vertices[0]);
        for (const CurvedCell<2>::Part &edge : cell.parts)
        {
          const double a = lambda[edge.vertices[0]], b = lambda[edge.vertices[1]];
          const double s = (1 + b - a) / 2;
          feet.push_back(
              {s, a * b / (s * (1 - s)), speed_changes(tuner.degree, s),
               (1 - s) * cell.vertices[edge.vertices[0]] + s * cell.vertices[edge.vertices[1]]});
        }
      }
    }

    /** The map at the points, less the first vertex, and its derivatives by the unknowns. */
    Displacements<2> map(const std::vector<double> &z,
                         Table<2, Tensor<1, 2>> *derivatives = nullptr) const
    {
      Displacements<2> values;
      for (unsigned int q = 0; q < tuner.points.size(); ++q)
      {
        Tensor<1, 2> value = straight[q];
        for (unsigned int e = 0; e < cell.parts.size(); ++e)
        {
          const CurvedCell<2>::Part &edge = cell.parts[e];
          const auto &[s, blend, changes, on_chord] = feet[q * cell.parts.size() + e];
          const double t = s + least_squares::dot(changes.data(), &z[e * n_speeds], n_speeds);
          const Point<2> point = point_on_edge(edge, t);
          value += blend * (point - on_chord);
          if (derivatives == nullptr)
            continue;
          // A one-sided difference is smooth in t, so its error adds no high modes.
          const Tensor<1, 2> tangent = (point_on_edge(edge, t + 1e-4) - point) / 1e-4;
          for (unsigned int j = 0; j < n_speeds; ++j)
            (*derivatives)(q, e * n_speeds + j) = blend * changes[j] * tangent;
        }
        for (unsigned int j = first_interior; j < size; ++j)
        {
          Tensor<1, 2> change;
          change[(j - first_interior) % 2] = h * tuner.bubbles(q, (j - first_interior) / 2);
          value += z[j] * change;
          if (derivatives != nullptr)
            (*derivatives)(q, j) = change;
        }
        values.push_back(value);
      }
      return values;
    }

    /** Columns 2 w and 2 w + 1 are the weighted modes of the cosine and sine of wave w. */
    FullMatrix<double> modes(const Displacements<2> &values) const
    {
      FullMatrix<double> samples(values.size(), 2 * n_waves),
          result(tuner.to_modes.m(), 2 * n_waves);
      for (unsigned int q = 0; q < values.size(); ++q)
        for (unsigned int w = 0; w < n_waves; ++w)
        {
          samples(q, 2 * w) = weights[w % weights.size()] * std::cos(waves[w] * values[q]);
          samples(q, 2 * w + 1) = weights[w % weights.size()] * std::sin(waves[w] * values[q]);
        }
      tuner.to_modes.mmult(result, samples);
      return result;
    }

    /** Weighs each band by the blend's modes. Returns whether they are worth lowering. */
    bool weigh_bands()
    {
      const FullMatrix<double> curved = modes(map(std::vector<double>(size))),
                               flat = modes(straight);
      const double rounding = 1e-14 * (1 + cell.vertices[0].norm() / h);
      bool is_worthwhile = false;
      for (unsigned int band = 0; band < weights.size(); ++band)
      {
        const auto norm = [&](const FullMatrix<double> &matrix)
        {
          double sum = 0;
          for (unsigned int i = 0; i < matrix.m(); ++i)
            for (unsigned int w = band; w < n_waves; w += weights.size())
              sum += std::pow(matrix(i, 2 * w), 2) + std::pow(matrix(i, 2 * w + 1), 2);
          return std::sqrt(sum);
        };
        weights[band] = 1 / (norm(curved) + 10 * rounding);
        is_worthwhile = is_worthwhile || norm(curved) > 2 * norm(flat) + rounding;
      }
      return is_worthwhile;
    }

    /** The normal equations of a Gauss-Newton step from @p z. */
    void linearize(const std::vector<double> &z, FullMatrix<double> &normal,
                   std::vector<double> &gradient) const
    {
      Table<2, Tensor<1, 2>> derivatives(tuner.points.size(), size);
      const Displacements<2> values = map(z, &derivatives);
      const FullMatrix<double> residual = modes(values);
      FullMatrix<double> samples(values.size(), size), jacobian(residual.m(), size);
      normal.reinit(size, size);
      gradient.assign(size, 0);
      for (unsigned int column = 0; column < residual.n(); ++column)
      {
        const unsigned int w = column / 2;
        for (unsigned int q = 0; q < values.size(); ++q)
        {
          const double phase = waves[w] * values[q];
          const Tensor<1, 2> slope = weights[w % weights.size()] * waves[w] *
                                     (column % 2 == 0 ? -std::sin(phase) : std::cos(phase));
          for (unsigned int j = 0; j < size; ++j)
            samples(q, j) = slope * derivatives(q, j);
        }
        tuner.to_modes.mmult(jacobian, samples);
        jacobian.Tmmult(normal, jacobian, true);
        for (unsigned int i = 0; i < jacobian.m(); ++i)
          for (unsigned int j = 0; j < size; ++j)
            gradient[j] += jacobian(i, j) * residual(i, column);
      }
    }

    /** Marquardt's method, for as long as it gains. */
    std::vector<double> solve() const
    {
      std::vector<double> z(size), gradient;
      FullMatrix<double> normal;
      double norm = modes(map(z)).frobenius_norm(), damping = 1e-4;
      for (unsigned int iteration = 0; iteration < 15; ++iteration)
      {
        linearize(z, normal, gradient);
        const double before = norm;
        for (; norm == before && damping < 10; damping *= 10)
        {
          std::vector<double> matrix(&normal(0, 0), &normal(0, 0) + size * size), trial = gradient;
          for (unsigned int j = 0; j < size; ++j)
            matrix[j * size + j] *= 1 + damping;
          least_squares::solve_shifted(std::move(matrix), 0, trial);
          std::transform(z.begin(), z.end(), trial.begin(), trial.begin(), std::minus<>());
          if (!std::isfinite(least_squares::norm(trial)))
            continue;
          if (const double lower = modes(map(trial)).frobenius_norm(); lower < norm)
          {
            z = trial;
            norm = lower;
            damping /= 100;
          }
        }
        if (norm > 0.98 * before)
          break;
      }
      return z;
    }

    CurvedCell<2> changed_cell(const std::vector<double> &z) const
    {
      CurvedCell<2> result = cell;
      for (unsigned int e = 0; e < cell.parts.size(); ++e)
        result.parts[e].place =
            [edge = cell.parts[e], p = tuner.degree, z, first = e * n_speeds](const Weights &mu)
        {
          const std::vector<double> changes = speed_changes(p, mu[1]);
          return point_on_edge(
              edge, mu[1] + least_squares::dot(changes.data(), &z[first], changes.size()));
        };
      const auto interior = [frame = result, p = tuner.degree, z, first = first_interior,
                             h = h](const Weights &lambda)
      {
        Point<2> point = frame.base(lambda) + frame.displacement(Extension<2>(), lambda);
        const std::vector<double> changes = interior_changes(p, {lambda[1], lambda[2]});
        for (unsigned int j = 0; j < changes.size(); ++j)
          point += h * changes[j] * Point<2>(z[first + 2 * j], z[first + 2 * j + 1]);
        return point;
      };
      result.parts.push_back({{0, 1, 2}, interior});
      return result;
    }

  private:
    /** Where the blend looks up an edge's displacement for one point, and with which factor. */
    struct Foot
    {
      double s, blend;
      std::vector<double> changes;
      Point<2> on_chord;
    };

    const ParametrizationTuner &tuner;
    const CurvedCell<2> &cell;
    const unsigned int n_speeds, first_interior, size;
    double h = 0;
    Displacements<2> straight;
    std::vector<Foot> feet;
    std::array<Tensor<1, 2>, n_waves> waves;
    std::array<double, wave_bands.size()> weights;
  };

  ParametrizationTuner::ParametrizationTuner(const unsigned int degree) : degree(degree)
  {
    if (degree < 3)
      return;
    const QConical<2> rule(2 * degree + 6);
    points = rule.get_points();
    const unsigned int first_mode = n_polynomials(2, degree);
    to_modes.reinit(n_polynomials(2, degree + 2) - first_mode, rule.size());
    bubbles.reinit(rule.size(), interior_changes(degree, points[0]).size());
    for (unsigned int q = 0; q < rule.size(); ++q)
    {
      const std::vector<double> modes =
          orthonormal_basis(degree + 2, std::vector<double>{points[q][0], points[q][1]});
      for (unsigned int i = 0; i < to_modes.m(); ++i)
        to_modes(i, q) = rule.weight(q) * modes[first_mode + i];
      const std::vector<double> changes = interior_changes(degree, points[q]);
      std::copy(changes.begin(), changes.end(), &bubbles(q, 0));
    }
  }

  std::optional<CurvedCell<2>> ParametrizationTuner::tune(const CurvedCell<2> &cell) const
  {
    if (points.empty() || cell.parts.empty() || cell.file_basis != nullptr)
      return {};
    Fit fit(*this, cell);
    if (!fit.weigh_bands())
      return {};
    return fit.changed_cell(fit.solve());
  }
} // namespace curvex::internal
