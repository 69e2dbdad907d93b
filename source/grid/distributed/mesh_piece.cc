#include <grid/distributed/mesh_piece.h>

#include <algorithm>
#include <unordered_map>

namespace curvex::internal
{
  namespace
  {
    class VertexSet
    {
    public:
      explicit VertexSet(const std::size_t n_vertices) : is_member(n_vertices) {}

      void add(const PieceCell &cell)
      {
        for (unsigned int v = 0; v < cell.n_vertices; ++v)
          is_member[cell.vertices[v]] = 1;
      }

      bool meets(const PieceCell &cell) const
      {
        return std::any_of(cell.vertices.begin(), cell.vertices.begin() + cell.n_vertices,
                           [&](const unsigned int vertex) { return is_member[vertex] != 0; });
      }

    private:
      std::vector<unsigned char> is_member;
    };
  } // namespace

  template <int dim>
  MeshPiece<dim> MeshPiece<dim>::subset(const std::vector<unsigned int> &indices) const
  {
    std::vector<unsigned int> new_vertex(vertices.size(), no_index);
    return subset(indices, new_vertex);
  }

  template <int dim>
  MeshPiece<dim> MeshPiece<dim>::subset(const std::vector<unsigned int> &indices,
                                        std::vector<unsigned int> &new_vertex) const
  {
    MeshPiece part;
    part.degree = degree;
    part.tag_sets = tag_sets;
    part.tagged_points = tagged_points;
    part.cells.reserve(indices.size());
    part.vertices.reserve(std::min(vertices.size(), 4 * indices.size()));
    std::unordered_map<unsigned int, unsigned int> new_first_shift;
    for (const unsigned int index : indices)
    {
      PieceCell &cell = part.cells.emplace_back(cells[index]);
      for (unsigned int v = 0; v < cell.n_vertices; ++v)
      {
        unsigned int &number = new_vertex[cell.vertices[v]];
        if (number == no_index)
        {
          number = part.vertices.size();
          part.vertices.push_back(vertices[cell.vertices[v]]);
          if (!vertex_ids.empty())
            part.vertex_ids.push_back(vertex_id(cell.vertices[v]));
        }
        cell.vertices[v] = number;
      }
      if (cell.curve == no_index)
        continue;

      CellCurve<dim> &curve = part.curves.emplace_back(curves[cell.curve]);
      cell.curve = part.curves.size() - 1;
      if (curve.n_shifts == 0)
        continue;
      const auto [entry, is_new] = new_first_shift.emplace(curve.first_shift, part.shifts.size());
      const auto first = shifts.begin() + curve.first_shift;
      if (is_new)
        part.shifts.insert(part.shifts.end(), first, first + curve.n_shifts);
      curve.first_shift = entry->second;
    }
    if (indices.size() > vertices.size() / 16)
      std::fill(new_vertex.begin(), new_vertex.end(), no_index);
    else
      for (const unsigned int index : indices)
        for (unsigned int v = 0; v < cells[index].n_vertices; ++v)
          new_vertex[cells[index].vertices[v]] = no_index;
    return part;
  }

  template <int dim>
  std::vector<unsigned int>
  MeshPiece<dim>::cells_around(const std::vector<unsigned int> &indices) const
  {
    VertexSet touched(vertices.size());
    for (const unsigned int c : indices)
      touched.add(cells[c]);

    std::vector<unsigned int> around;
    for (unsigned int c = 0; c < cells.size(); ++c)
      if (touched.meets(cells[c]))
        around.push_back(c);
    return around;
  }

  template <int dim>
  void MeshPiece<dim>::keep_cells_around(const unsigned int rank)
  {
    VertexSet touched(vertices.size());
    for (const PieceCell &cell : cells)
      if (cell.owner == rank)
        touched.add(cell);
    cells.erase(std::remove_if(cells.begin(), cells.end(),
                               [&](const PieceCell &cell) { return !touched.meets(cell); }),
                cells.end());
  }

  template <int dim>
  void MeshPiece<dim>::forget_curves()
  {
    if (!curves.empty())
      for (PieceCell &cell : cells)
        cell.curve = no_index;
    curves = std::vector<CellCurve<dim>>();
    shifts = std::vector<NodeShift<dim>>();
    degree = 1;
  }

  template <int dim>
  CellCurve<dim> &MeshPiece<dim>::curve_of(PieceCell &cell)
  {
    if (cell.curve == no_index)
    {
      cell.curve = curves.size();
      curves.emplace_back();
      for (unsigned int v = 0; v < cell.n_vertices; ++v)
        curves.back().unit_vertices[v] = unit_vertex<dim>(shape_of<dim>(cell.n_vertices), v);
    }
    return curves[cell.curve];
  }

  template <int dim>
  void MeshPiece<dim>::add_shift(PieceCell &cell, const dealii::Point<dim> &unit_point,
                                 const dealii::Tensor<1, dim> &shift)
  {
    CellCurve<dim> &curve = curve_of(cell);
    if (curve.n_shifts++ == 0)
      curve.first_shift = shifts.size();
    shifts.push_back({{}, shift});
    const std::array<double, 4> lambda = node_coordinates(cell, unit_point);
    for (unsigned int k = 0; k < 4; ++k)
      shifts.back().index[k] = std::lround(degree * lambda[k]);
  }

  template <int dim>
  double MeshPiece<dim>::determinant(const std::array<unsigned int, 4> &simplex) const
  {
    dealii::Tensor<2, dim> edges;
    for (unsigned int d = 0; d < dim; ++d)
      edges[d] = vertices[simplex[d + 1]] - vertices[simplex[0]];
    return dealii::determinant(edges);
  }

  template <int dim>
  std::pair<double, double> MeshPiece<dim>::jacobian_range(const PieceCell &cell) const
  {
    const auto &v = cell.vertices;
    const double first = determinant(v);
    if (cell.n_vertices == dim + 1)
      return {first, first};
    return std::minmax({first, determinant({v[1], v[3], v[0]}), determinant({v[3], v[2], v[1]}),
                        determinant({v[2], v[0], v[3]})});
  }

  template <int dim>
  double MeshPiece<dim>::diameter(const PieceCell &cell) const
  {
    double square = 0;
    for (unsigned int v = 0; v < cell.n_vertices; ++v)
      for (unsigned int w = 0; w < v; ++w)
        square = std::max(square,
                          vertices[cell.vertices[v]].distance_square(vertices[cell.vertices[w]]));
    return std::sqrt(square);
  }

  template <int dim>
  double MeshPiece<dim>::height(const PieceCell &cell) const
  {
    const double h = diameter(cell);
    return std::abs(jacobian_range(cell).first) / (dim == 2 ? h : h * h);
  }

  template <int dim>
  dealii::Point<dim> MeshPiece<dim>::center(const PieceCell &cell) const
  {
    dealii::Point<dim> sum;
    for (unsigned int v = 0; v < cell.n_vertices; ++v)
      sum += vertices[cell.vertices[v]];
    return sum / double(cell.n_vertices);
  }

  template struct MeshPiece<2>;
  template struct MeshPiece<3>;
} // namespace curvex::internal
