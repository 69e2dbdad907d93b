#include <grid/mesh_piece.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace curvex::internal
{
  template <int dim>
  MeshPiece<dim> MeshPiece<dim>::subset(const std::vector<unsigned int> &indices) const
  {
    MeshPiece part;
    part.degree = degree;
    part.cells.reserve(indices.size());
    std::vector<unsigned int> new_vertex(vertices.size(), no_index);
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
    return part;
  }

  template <int dim>
  std::vector<unsigned int>
  MeshPiece<dim>::cells_around(const std::vector<unsigned int> &indices) const
  {
    std::vector<bool> touched(vertices.size());
    for (const unsigned int c : indices)
      for (unsigned int v = 0; v < cells[c].n_vertices; ++v)
        touched[cells[c].vertices[v]] = true;

    std::vector<unsigned int> around;
    for (unsigned int c = 0; c < cells.size(); ++c)
      if (std::any_of(cells[c].vertices.begin(), cells[c].vertices.begin() + cells[c].n_vertices,
                      [&](const unsigned int vertex) { return touched[vertex]; }))
        around.push_back(c);
    return around;
  }

  template <int dim>
  void MeshPiece<dim>::keep_cells_around(const unsigned int rank)
  {
    std::vector<unsigned int> kept;
    for (unsigned int c = 0; c < cells.size(); ++c)
      if (cells[c].owner == rank)
        kept.push_back(c);
    if (kept.size() == cells.size())
      return;
    kept = cells_around(kept);
    for (unsigned int c = 0; c < kept.size(); ++c)
      cells[c] = cells[kept[c]];
    cells.resize(kept.size());
  }

  template <int dim>
  void MeshPiece<dim>::forget_curves()
  {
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
  dealii::Point<dim> MeshPiece<dim>::center(const PieceCell &cell) const
  {
    dealii::Point<dim> sum;
    for (unsigned int v = 0; v < cell.n_vertices; ++v)
      sum += vertices[cell.vertices[v]];
    return sum / double(cell.n_vertices);
  }

  template <int dim>
  std::vector<HalfFace> sorted_faces(const MeshPiece<dim> &piece)
  {
    const auto for_all_faces = [&](const auto &visit)
    {
      for (unsigned int c = 0; c < piece.cells.size(); ++c)
      {
        const Entities &faces = faces_of<dim>(piece.cells[c]);
        for (unsigned int f = 0; f < faces.size(); ++f)
        {
          HalfFace face{{no_index, no_index, no_index}, c, f};
          for (unsigned int v = 0; v < dim; ++v)
            face.vertices[v] = piece.cells[c].vertices[faces[f][v]];
          std::sort(face.vertices.begin(), face.vertices.end());
          visit(face);
        }
      }
    };

    // A counting sort by the first vertex leaves short runs to sort by the others.
    std::vector<std::size_t> next(piece.vertices.size() + 1);
    for_all_faces([&](const HalfFace &face) { ++next[face.vertices[0] + 1]; });
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::vector<HalfFace> faces(next.back());
    for_all_faces([&](const HalfFace &face) { faces[next[face.vertices[0]]++] = face; });
    for (std::size_t v = 0; v < piece.vertices.size(); ++v)
      std::sort(faces.begin() + (v == 0 ? 0 : next[v - 1]), faces.begin() + next[v],
                [](const HalfFace &a, const HalfFace &b)
                { return std::tie(a.vertices, a.cell) < std::tie(b.vertices, b.cell); });
    return faces;
  }

  template struct MeshPiece<2>;
  template struct MeshPiece<3>;
  template std::vector<HalfFace> sorted_faces(const MeshPiece<2> &);
  template std::vector<HalfFace> sorted_faces(const MeshPiece<3> &);
} // namespace curvex::internal
