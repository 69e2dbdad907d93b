#ifndef CURVEX_SOLVERS_MULTIGRID_STRONG_EDGES_H
#define CURVEX_SOLVERS_MULTIGRID_STRONG_EDGES_H

#include <operators/form.h>

namespace curvex::internal
{
  /** Sets of a cell's edges, with bit e for edge e. */
  struct EdgePattern
  {
    /** Those that are strong in this cell. If there is one, the cell is thin. */
    unsigned char own = 0;
    /** Those that are strong in any cell. */
    unsigned char shared = 0;
    /** The faces of a tetrahedron that have such an edge, but in neither of their own two cells. */
    unsigned char weak_faces = 0;
    /** Whether the cell has a vertex of a thin one. */
    bool is_near = false;

    bool operator<(const EdgePattern &other) const
    {
      return std::tie(own, shared, weak_faces) <
             std::tie(other.own, other.shared, other.weak_faces);
    }
  };

  /**
   * Where the mesh lines follow a direction in which the diffusion is strong.
   *
   * An edge t has the length sqrt(t . K^-1 t) for the diffusion K, so that a thin cell and an
   * anisotropic material are the same thing. Join a cell's vertices along ever longer edges. If the
   * next edge is more than three times as long as the last, the cell is *thin*, the vertices that
   * are joined so far are its *clusters*, and the edges within those are *strong*. A tetrahedron
   * with three clusters has a strong direction, and one with two has a strong plane. It may have
   * both.
   */
  struct StrongEdges
  {
    struct Family
    {
      /** The number of strong directions. */
      unsigned int dimension;
      /** By block and place. */
      std::vector<std::vector<EdgePattern>> patterns;
      /** Whether a weak edge of some thin cell is strong in another, as between crossed plies. */
      bool is_crossed = false;
    };

    /** Those in which some cell has a jump in length of eight or more. */
    std::vector<Family> families;
    /** As in FormSizes, but for the jumps that the families take care of. */
    double anisotropy = 0, distortion = 0;
    /** Whether they leave no cell out. */
    bool cover_all_cells = false;
  };

  /** For a scalar @p space. Collective. */
  template <int dim>
  StrongEdges find_strong_edges(const Space<dim> &space, const Form<dim> &form);
} // namespace curvex::internal

#endif
