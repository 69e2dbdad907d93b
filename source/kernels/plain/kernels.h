#ifndef CURVEX_KERNELS_KERNELS_H
#define CURVEX_KERNELS_KERNELS_H

#include <array>
#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

/**
 * @file
 * The product of a finite element matrix with a vector, without the matrix.
 *
 * **What is computed.** Let F map the reference cell to a cell K, with Jacobian J. A rule with
 * points x_q and weights w_q turns the integral of grad v . k grad u + c u v over K into
 *
 *     sum_q g_q(v) . C_q g_q(u) + sum_q m_q u(x_q) v(x_q),
 *     C_q = w_q |det J| J^-1 k J^-T,    m_q = w_q |det J| c,
 *
 * where g_q is the reference gradient at x_q, and J, k and c are taken there too. The two sums may
 * use different rules. The gradients and values depend linearly on the cell's n nodal values,
 * through a table B that all cells of one element share. With R_K picking those nodal values from
 * the vector, the matrix is
 *
 *     A = sum_K R_K^T B^T C_K B R_K,
 *
 * where C_K is block diagonal, with the C_q and m_q. IndexTable holds the R_K, Term holds B and the
 * C_K, and Kernels::apply() multiplies by the five factors from right to left. A boundary integral
 * is a Term with values only. This is the decomposition of Brown et al., "libCEED: Fast algebra for
 * high-order element-based discretizations", J. Open Source Softw. 6 (2021),
 * doi:10.21105/joss.02945.
 *
 * **Layout.** Since B is shared, a *batch* of n_lanes cells is done at once. Each cell has one
 * *lane*, the last and fastest index of every array, so that SIMD instructions run across cells as
 * in Kronbichler and Kormann, Comput. Fluids 63 (2012), doi:10.1016/j.compfluid.2012.04.012. The
 * product with B is then one of two dense matrices. With m = dim n_gradients + n_values:
 *
 *     IndexTable::indices       [n_batches][n][n_lanes]
 *     nodal values of a batch   [n][n_lanes]
 *     Term::table, which is B   [m][n]: row dim q + a is derivative a at point q; then the values
 *     Term::data                [n_batches][n_data_rows()][n_lanes]: each C_q, then each m_q
 *
 * **Affine cells with constant coefficients.** There C_q = w_q C, and g(u) is a polynomial of one
 * degree less than u. If the rule is exact for products of two such polynomials, Parseval's
 * identity gives sum_q w_q g_q(v) . C g_q(u) = sum_j G_j(v) . C G_j(u), for the coefficients G_j of
 * g in an orthonormal basis. B then gives the G_j, which are fewer than the points, and a cell
 * stores C alone. If the rule is not exact, B takes in the factors sqrt(w_q), to the same end. The
 * values are treated alike. See Term::one_tensor and Term::one_factor.
 *
 * **Affine cells with a scalar diffusion.** There C_q = s_q C, and a cell stores C and the numbers
 * s_q. See Term::has_scales.
 *
 * **Symmetry.** Exchanging vertices 0 and 1 of the simplex permutes its nodes and the points of a
 * symmetric rule, and so does exchanging 2 and 3 in 3D. The derivatives are taken along directions
 * that these reflections keep or reverse (mirror_directions(), which C_q allows for). So each
 * derivative maps even and odd functions to even or odd ones, and
 *
 *     B = S_points diag(B_1, ..., B_k) S_nodes,
 *
 * where an S replaces each pair of mirror images by its sum and difference. There are k = 2 blocks
 * in 2D and 4 in 3D, and a product takes about 1/k of the operations. FactoredTable holds this
 * form.
 *
 * **Components.** The components of a node follow one another in a vector. Each passes through the
 * same B and its transpose, and only C_K couples them; see Coupling.
 */

namespace curvex::internal
{
  /** The cells in a batch. A "row" of a batch's data is one number for each of them. */
  constexpr unsigned int n_lanes = 32;

  /** Makes a std::vector begin at a cache line, so that no load of the kernels straddles two. */
  template <typename Type>
  struct CacheLineAllocator
  {
    using value_type = Type;
    static constexpr std::align_val_t alignment{64};

    Type *allocate(const std::size_t n)
    {
      return static_cast<Type *>(::operator new(n * sizeof(Type), alignment));
    }
    void deallocate(Type *memory, std::size_t) { ::operator delete(memory, alignment); }
    bool operator==(const CacheLineAllocator &) const { return true; }
    bool operator!=(const CacheLineAllocator &) const { return false; }
  };

  /** A matrix that is the same for all lanes, such as the basis functions at a rule's points. */
  template <typename Number>
  struct SharedMatrix
  {
    SharedMatrix() = default;

    template <typename Entries>
    SharedMatrix(const std::size_t m, const std::size_t n, const Entries &entry)
        : n_rows(m), n_columns(n), by_row(m * n), by_column(m * n)
    {
      for (unsigned int i = 0; i < n_rows; ++i)
        for (unsigned int j = 0; j < n_columns; ++j)
          by_row[i * n_columns + j] = by_column[j * n_rows + i] = entry(i, j);
    }

    /** From anything with m(), n() and operator()(i, j). */
    template <typename Matrix>
    explicit SharedMatrix(const Matrix &matrix) : SharedMatrix(matrix.m(), matrix.n(), matrix)
    {
    }

    unsigned int n_rows = 0;
    unsigned int n_columns = 0;
    std::vector<Number> by_row;
    std::vector<Number> by_column;
  };

  /**
   * For each node of each cell, the index of its entry in a vector. If the cells do not fill the
   * last batch, its spare lanes repeat its last cell.
   *
   * A rank numbers the entries that it owns in the order in which the tables of its cells first
   * mention them. We say that this first mention "introduces" the entry. The entries that a batch
   * introduces are consecutive, so a kernel can clear them just before it first adds to them, and
   * needs no pass of its own over the vector. It also gives each entry exactly one cell that writes
   * it in a prolongation.
   */
  struct IndexTable
  {
    unsigned int n_nodes = 0;
    std::size_t n_batches = 0;
    /** By batch, node and lane: the entry of the first component. */
    std::vector<std::uint32_t> indices;
    /** The entries from first_new[b] to first_new[b + 1] are those that batch b introduces. */
    std::vector<std::uint32_t> first_new;
    /**
     * The last n_inner nodes of a cell belong to no other. In the first n_full batches, which have
     * no spare lanes, their rows are therefore one consecutive piece of the vector.
     */
    unsigned int n_inner = 0;
    std::size_t n_full = 0;
    /** For each other entry, in order: n_lanes times the node plus the lane that introduce it. */
    std::vector<std::uint16_t> places;
    /** The entries of a node. `first_new` and the functions below count nodes. */
    unsigned int n_components = 1;

    /** The number of a batch's rows that come before that piece. */
    unsigned int n_scattered(const std::size_t b) const
    {
      return b < n_full ? n_nodes - n_inner : n_nodes;
    }

    /** Where that piece begins in the vector. */
    std::size_t first_consecutive(const std::size_t b) const
    {
      return first_new[b + 1] - (n_nodes - n_scattered(b)) * n_lanes;
    }

    /** Where a batch's part of `places` begins. */
    std::size_t first_place(const std::size_t b) const
    {
      return first_new[b] - first_new[0] - b * n_inner * n_lanes;
    }

    const std::uint32_t *batch(const std::size_t b) const
    {
      return indices.data() + b * n_nodes * n_lanes;
    }
  };

  /** Pairs of rows (a, b) that are replaced by (a + b, a - b). As a whole, a symmetric map. */
  using RowPairs = std::vector<std::array<unsigned int, 2>>;

  /** The table B as S_points diag(blocks) S_nodes; see "Symmetry" above. */
  template <typename Number>
  struct FactoredTable
  {
    RowPairs node_pairs, point_pairs;
    /** For each column and each row of B, its number in the block-diagonal matrix. */
    std::vector<unsigned int> node_rows, point_rows;
    std::vector<SharedMatrix<Number>> blocks;
  };

  /** The place of entry (a, b), with a <= b, in an upper triangle that is stored row by row. */
  constexpr unsigned int triangle_index(const unsigned int dim, const unsigned int a,
                                        const unsigned int b)
  {
    return a * dim + b - a * (a + 1) / 2;
  }

  /** How C ties the components together. */
  enum class Coupling : unsigned char
  {
    /** Not at all: each has the same tensors and numbers. */
    none,
    /**
     * By Hooke's law for an isotropic solid. In place of a tensor stand the inverse Jacobian, row
     * by row and times the root of w |det J| mu, and then lambda / mu.
     */
    elastic,
    /** By a CouplingList for each batch. Values and gradients are taken at the same points. */
    general
  };

  /** The entries of C that are not zero on one batch. */
  template <typename Number>
  struct CouplingList
  {
    /** Derivative 0 is the value, and 1 + a that in direction a. */
    struct Entry
    {
      unsigned char row_component, row_derivative, column_component, column_derivative;
    };

    std::vector<Entry> entries;
    /** By point, entry and lane. */
    std::vector<Number, CacheLineAllocator<Number>> data;
  };

  /**
   * The cell matrices B^T C B of a set of cells. B gives dim reference derivatives at some points
   * and then the value at others. C is a symmetric tensor at each of the former, and a number at
   * each of the latter.
   *
   * A tensor is stored as its factors U^T D U in one upper triangle: the diagonal matrix D on the
   * diagonal, and above it U, whose own diagonal is 1. If the tensor's eigenvalues differ by a
   * factor k, as on a cell of aspect ratio sqrt(k), rounding its entries would change the least by
   * a relative k epsilon. Rounding the factors changes it by sqrt(k) epsilon, and a product with
   * them takes no more operations.
   */
  template <typename Number>
  struct Term
  {
    unsigned int dim = 0;
    /** B, and the form in which it is applied. */
    SharedMatrix<Number> table;
    FactoredTable<Number> factors;
    unsigned int n_gradients = 0;
    unsigned int n_values = 0;
    /** Whether one tensor, or one number, serves all points of a cell. */
    bool one_tensor = false;
    bool one_factor = false;
    /** With `one_tensor`: whether a row for each point follows the tensor, and multiplies it. */
    bool has_scales = false;
    /** By batch: the rows of the tensors, then those of the numbers. */
    std::vector<Number, CacheLineAllocator<Number>> data;
    /** The weights w_q that are in the tensors or the scales; empty if they are in B. */
    std::vector<double> weights;

    unsigned int n_components = 1;
    Coupling coupling = Coupling::none;
    /** By batch. With Coupling::general these take the place of `data`. */
    std::vector<CouplingList<Number>> lists;

    unsigned int rows_per_tensor() const
    {
      return coupling == Coupling::elastic ? dim * dim + 1 : dim * (dim + 1) / 2;
    }
    unsigned int n_tensor_rows() const
    {
      return (one_tensor ? 1 : n_gradients) * rows_per_tensor() + (has_scales ? n_gradients : 0);
    }
    unsigned int n_data_rows() const { return n_tensor_rows() + (one_factor ? 1 : n_values); }
    const Number *batch(const std::size_t b) const
    {
      return data.data() + b * n_data_rows() * n_lanes;
    }
  };

  /**
   * The embedding P of one space in another on the same cells. The matrix, of shape
   * [fine->n_nodes][coarse->n_nodes], holds the coarse basis in terms of the fine one.
   */
  template <typename Number>
  struct Embedding
  {
    SharedMatrix<Number> matrix;
    const IndexTable *coarse = nullptr;
    const IndexTable *fine = nullptr;
  };

  /** The vectorised loops. Those that scatter clear each entry when its batch introduces it. */
  template <typename Number>
  class Kernels
  {
  public:
    /** The version for the best instruction set that this processor has. */
    static const Kernels &get();

    /** out = matrix in, for one batch. */
    virtual void multiply(const SharedMatrix<Number> &matrix, const Number *in,
                          Number *out) const = 0;

    /** out = matrix^T in, for one batch. */
    virtual void multiply_transposed(const SharedMatrix<Number> &matrix, const Number *in,
                                     Number *out) const = 0;

    /** dst += the sum of the cell matrices times src. */
    virtual void apply(const Term<Number> &term, const IndexTable &table, const Number *src,
                       Number *dst) const = 0;

    /** out = cell matrix times in, for one batch. Both go by component, node and lane. */
    virtual void apply_to_batch(const Term<Number> &term, std::size_t batch, const Number *in,
                                Number *out) const = 0;

    /** fine += P coarse. */
    virtual void prolongate_and_add(const Embedding<Number> &embedding, const Number *coarse,
                                    Number *fine) const = 0;

    /** coarse += P^T (rhs - product). */
    virtual void restrict_residual(const Embedding<Number> &embedding, const Number *rhs,
                                   const Number *product, Number *coarse) const = 0;

    /** fine = factor P coarse. */
    virtual void prolongate_to_double(const Embedding<Number> &embedding, const Number *coarse,
                                      double factor, double *fine) const = 0;

    /** coarse += factor P^T fine. */
    virtual void restrict_from_double(const Embedding<Number> &embedding, const double *fine,
                                      double factor, Number *coarse) const = 0;

  protected:
    ~Kernels() = default;
  };

  /** The instruction sets for which there are kernels that this processor runs, best first. */
  std::vector<const char *> instruction_sets();

  /** Makes Kernels::get() return the given entry of instruction_sets(). */
  void select_instruction_set(unsigned int index);
} // namespace curvex::internal

#endif
