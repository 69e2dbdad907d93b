#include <curvex/quadrature/simplex_rules.h>

#include <deal.II/base/quadrature_lib.h>

#include <operators/mirror_symmetry.h>
#include <solvers/multigrid/strong_edges.h>

#include <utility>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** The squares of the jumps in length that make a cell thin, and a family worth its cost. */
    constexpr double thin_jump = 9, worthwhile_jump = 64;

    /** Entry k of the arrays is for k + 1 strong directions. */
    template <int dim>
    struct CellProportions
    {
      std::array<unsigned char, dim - 1> strong{};
      /** The squares of the jumps. */
      std::array<float, dim - 1> jumps{};
      float anisotropy = 0;
      /** The trace of its tensor on the reference cell. */
      double strength = 0;

      /** That of the weakest of k + 1 strong directions. */
      double strength_of(const unsigned int k) const
      {
        return k == 0 ? strength : strength / std::max(jumps[0], 1.F);
      }
    };

    /** Kruskal's algorithm on the squares of the edges' @p lengths. */
    template <int dim>
    void find_jumps(const Entities &edges, const unsigned int n_vertices,
                    const std::array<double, 6> &lengths, CellProportions<dim> &cell)
    {
      std::array<unsigned int, 4> clusters{0, 1, 2, 3};
      double last = 0;
      for (unsigned int n_clusters = n_vertices; n_clusters > 1; --n_clusters)
      {
        unsigned int inner = 0, next = 0;
        double least = HUGE_VAL;
        for (unsigned int e = 0; e < edges.size(); ++e)
          if (clusters[edges[e][0]] == clusters[edges[e][1]])
            inner |= 1U << e;
          else if (lengths[e] < least)
            std::tie(least, next) = std::pair(lengths[e], e);
        // Coefficients that are not positive definite have no such lengths.
        if (!(least > 0 && least < HUGE_VAL))
          return;
        if (n_clusters <= dim && least > thin_jump * last)
        {
          cell.strong[dim - n_clusters] = inner;
          cell.jumps[dim - n_clusters] = std::min(least / last, 1e18);
        }
        last = least;
        const unsigned int from = clusters[edges[next][0]], to = clusters[edges[next][1]];
        std::replace(clusters.begin(), clusters.end(), from, to);
      }
    }

    template <int dim>
    std::vector<CellProportions<dim>> measure_cells(const Space<dim> &space, const Patch &patch,
                                                    const typename Form<dim>::Integrand &integrand)
    {
      const CellBlock &block = space.topology.blocks[patch.block];
      const std::vector<Entities> &parts = entities<dim>(block.shape);
      const Quadrature<dim> rule =
          block.shape == CellShape::simplex
              ? Quadrature<dim>(
                    QSimplexExact<dim>(block.affine() && integrand.has_constant_tensor() ? 1 : 2))
              : QGauss<dim>(2);

      std::vector<Tensor<1, dim>> directions;
      for (const std::vector<unsigned int> &edge : parts[1])
        directions.push_back(unit_vertex<dim>(block.shape, edge[1]) -
                             unit_vertex<dim>(block.shape, edge[0]));
      const Tensor<2, dim> mirror = mirror_directions<dim>(), to_mirror = transpose(invert(mirror));

      std::vector<CellProportions<dim>> cells(patch.size);
      std::vector<Tensor<2, dim>> tensors;
      Evaluator<dim> at(space, patch, rule, Side::inside);
      const auto measure_batch = [&]
      {
        integrand.get_tensors(at, tensors);
        for (unsigned int lane = 0; lane < at.n_filled(); ++lane)
        {
          CellProportions<dim> &cell = cells[at.batch() * n_lanes + lane];
          std::array<double, 6> lengths{};
          for (unsigned int k = lane; k < tensors.size(); k += n_lanes)
          {
            const Tensor<2, dim> diffusion = tensors[k] / trace(tensors[k]),
                                 jacobian = at.jacobian(k);
            if (!(determinant(diffusion) > 0))
              continue;
            const Tensor<2, dim> metric = invert(diffusion);
            const auto length = [&](const Tensor<1, dim> &direction)
            {
              const Tensor<1, dim> edge = jacobian * direction;
              return edge * (metric * edge);
            };
            for (unsigned int e = 0; e < directions.size(); ++e)
              lengths[e] += length(directions[e]);
            double of_tensor = 0, of_inverse = 0;
            for (unsigned int a = 0; a < dim; ++a)
            {
              const Tensor<1, dim> gradient = to_mirror[a] * at.inverse_jacobian(k);
              of_tensor += gradient * (diffusion * gradient);
              of_inverse += length(mirror[a]);
            }
            cell.strength +=
                rule.weight(k / n_lanes) * at.measure(k) * trace(tensors[k]) * of_tensor;
            cell.anisotropy =
                std::max<double>(cell.anisotropy, std::min(of_tensor * of_inverse, 1e36));
          }
          find_jumps(parts[1], parts[0].size(), lengths, cell);
        }
      };
      at.for_each_batch(measure_batch);
      return cells;
    }

    template <int dim>
    using AllProportions = std::vector<std::vector<CellProportions<dim>>>;

    /** Calls visit(block, place, number of the entity, its mark) for the entities of dimension @p
     * d. */
    template <int dim, typename Visitor>
    void for_each_mark(const Space<dim> &space, const unsigned int d,
                       DistributedVector<double> &marks, const Visitor &visit)
    {
      for (unsigned int b = 0; b < space.topology.blocks.size(); ++b)
      {
        const CellBlock &block = space.topology.blocks[b];
        const unsigned int n = entities<dim>(block.shape)[d].size(),
                           first = space.basis(block.shape).first_node(d, 0);
        for (unsigned int place = 0; place < block.cells.size(); ++place)
          for (unsigned int e = 0; e < n; ++e)
            visit(b, place, e, marks.local_element(space.dof_index(b, place, first + e)));
      }
    }

    /**
     * Completes a @p family's patterns from their own edges, by a space of degree 2.
     *
     * Where a weak edge of one thin cell is strong in another, as between crossed plies, the fibres
     * end at it as at a Dirichlet boundary. That is right if the other cell holds the edge as
     * firmly. The cell's entry of @p followed gets the factor of its jump, less what is lacking
     * there.
     */
    template <int dim>
    void share_edges(const Space<dim> &quadratic, const AllProportions<dim> &cells,
                     StrongEdges::Family &family, std::vector<std::vector<float>> &followed)
    {
      const unsigned int k = family.dimension - 1;
      auto &patterns = family.patterns;
      DistributedVector<double> marks(quadratic.partitioner);
      for_each_mark(quadratic, 0, marks,
                    [&](const auto b, const auto c, unsigned int, double &mark)
                    { mark += patterns[b][c].own; });
      for_each_mark(quadratic, 1, marks,
                    [&](const auto b, const auto c, const auto e, double &mark)
                    {
                      if ((patterns[b][c].own >> e & 1) != 0)
                        mark += std::max(cells[b][c].strength_of(k),
                                         std::numeric_limits<double>::min());
                    });
      marks.compress(VectorOperation::add);
      marks.update_ghost_values();
      for_each_mark(quadratic, 0, marks,
                    [&](const auto b, const auto c, unsigned int, const double mark)
                    { patterns[b][c].is_near |= mark > 0; });
      double hold = 1;
      for_each_mark(quadratic, 1, marks,
                    [&](const auto b, const auto c, const unsigned int e, const double mark)
                    {
                      EdgePattern &pattern = patterns[b][c];
                      hold = e == 0 ? 1 : hold;
                      if (mark > 0)
                        pattern.shared |= 1U << e;
                      if (pattern.own == 0)
                        return;
                      if (e == 0)
                        followed[b][c] *= cells[b][c].jumps[k];
                      if (const double share = mark / cells[b][c].strength_of(k);
                          mark > 0 && share < hold)
                        followed[b][c] *= share / std::exchange(hold, share);
                    });
    }

    /** The same for EdgePattern::weak_faces, by a space of degree 3 on tetrahedra. */
    template <int dim>
    void share_faces(const Space<dim> &cubic, std::vector<std::vector<EdgePattern>> &patterns)
    {
      const std::vector<Entities> &parts = entities<dim>(CellShape::simplex);
      std::vector<unsigned int> edges_of(parts[2].size());
      for (unsigned int f = 0; f < parts[2].size(); ++f)
        for (unsigned int e = 0; e < parts[1].size(); ++e)
          if (std::count(parts[2][f].begin(), parts[2][f].end(), parts[1][e][0]) > 0 &&
              std::count(parts[2][f].begin(), parts[2][f].end(), parts[1][e][1]) > 0)
            edges_of[f] |= 1U << e;
      DistributedVector<double> marks(cubic.partitioner);
      for_each_mark(cubic, 2, marks,
                    [&](const auto b, const auto c, const auto f, double &mark)
                    { mark += patterns[b][c].own & edges_of[f]; });
      marks.compress(VectorOperation::add);
      marks.update_ghost_values();
      for_each_mark(cubic, 2, marks,
                    [&](const auto b, const auto c, const auto f, const double mark)
                    {
                      if (mark == 0 && (patterns[b][c].shared & edges_of[f]) != 0)
                        patterns[b][c].weak_faces |= 1U << f;
                    });
    }

    bool has_crossed_cells(const StrongEdges::Family &family)
    {
      for (const std::vector<EdgePattern> &block : family.patterns)
        for (const EdgePattern &pattern : block)
          if (pattern.own != 0 && pattern.own != pattern.shared)
            return true;
      return false;
    }
  } // namespace

  template <int dim>
  StrongEdges find_strong_edges(const Space<dim> &space, const Form<dim> &form)
  {
    const Topology<dim> &topology = space.topology;
    AllProportions<dim> cells;
    for_each_patch(topology,
                   [&](const Patch &patch)
                   {
                     if (patch.face < 0)
                       cells.push_back(measure_cells(space, patch, form.on(topology, patch)));
                   });

    StrongEdges result;
    std::optional<Space<dim>> quadratic;
    std::vector<std::vector<float>> followed;
    for (const CellBlock &block : topology.blocks)
      followed.emplace_back(block.cells.size(), 1);
    for (unsigned int k = 0; k + 1 < dim; ++k)
    {
      StrongEdges::Family family{k + 1, {}};
      double greatest = 0;
      for (const std::vector<CellProportions<dim>> &block : cells)
      {
        family.patterns.emplace_back().reserve(block.size());
        for (const CellProportions<dim> &cell : block)
        {
          family.patterns.back().push_back({cell.strong[k]});
          greatest = std::max<double>(greatest, cell.jumps[k]);
        }
      }
      if (Utilities::MPI::max(greatest, topology.communicator) < worthwhile_jump)
        continue;
      if (!quadratic)
        quadratic.emplace(space, ElementFamily::spectral, 2);
      share_edges(*quadratic, cells, family, followed);
      family.is_crossed =
          Utilities::MPI::logical_or(has_crossed_cells(family), topology.communicator);
      if (dim == 3 && family.is_crossed && space.basis(CellShape::simplex).nodes_per_entity[2] > 0)
        share_faces(Space<dim>(space, ElementFamily::spectral, 3), family.patterns);
      result.families.push_back(std::move(family));
    }

    unsigned int cover_all = 1;
    for (unsigned int b = 0; b < cells.size(); ++b)
      for (unsigned int place = 0; place < cells[b].size(); ++place)
      {
        const CellProportions<dim> &cell = cells[b][place];
        double all = 1;
        for (const StrongEdges::Family &family : result.families)
          all *= std::max(cell.jumps[family.dimension - 1], 1.F);
        cover_all &= all > 1;
        // Rounding hides the weak direction beyond a ratio of about 1e11.
        result.anisotropy = std::max(
            result.anisotropy, cell.anisotropy / std::clamp<double>(followed[b][place], 1, 1e11));
        if (!topology.blocks[b].curved)
          result.distortion = std::max(result.distortion, cell.anisotropy / all);
      }
    result.anisotropy = Utilities::MPI::max(result.anisotropy, topology.communicator);
    result.distortion = Utilities::MPI::max(result.distortion, topology.communicator);
    result.cover_all_cells = Utilities::MPI::min(cover_all, topology.communicator) == 1;
    return result;
  }

  template StrongEdges find_strong_edges(const Space<2> &, const Form<2> &);
  template StrongEdges find_strong_edges(const Space<3> &, const Form<3> &);
} // namespace curvex::internal
