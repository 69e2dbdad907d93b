#include <curvex/base/exceptions.h>

#include <base/text.h>
#include <geometry/true_boundary.h>
#include <grid/checked_mesh.h>
#include <grid/raw_cells.h>

#include <algorithm>
#include <numeric>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** The second half of check_mesh(): how the cells fit together. */
    template <int dim>
    class MeshChecker
    {
    public:
      MeshChecker(const RawMesh &raw, const std::string &name)
          : raw(raw), name(name), cells(raw, name), piece(cells.piece)
      {
      }

      CheckedMesh<dim> run()
      {
        merge_repeated_cells();
        faces = sorted_faces(piece);
        find_boundary();
        look_for_slits();

        CheckedMesh<dim> result;
        tag_boundary(result.groups);
        tag_materials(result.groups);
        std::vector<unsigned int> all(piece.cells.size());
        std::iota(all.begin(), all.end(), 0);
        for (const unsigned int c : all)
          piece.cells[c].id = c;
        result.piece = piece.subset(all);
        result.notices = cells.notices;
        return result;
      }

    private:
      /** MSH 2 lists a cell once for each of its groups. */
      void merge_repeated_cells()
      {
        std::vector<std::pair<std::array<unsigned int, 4>, unsigned int>> keys;
        keys.reserve(piece.cells.size());
        for (const PieceCell &cell : piece.cells)
        {
          std::array<unsigned int, 4> key = cell.vertices;
          std::fill(key.begin() + cell.n_vertices, key.end(), no_index);
          std::sort(key.begin(), key.end());
          keys.emplace_back(key, keys.size());
        }
        std::sort(keys.begin(), keys.end());

        std::size_t n_plain_copies = 0;
        for (std::size_t first = 0, i = 1; i < keys.size(); ++i)
          if (keys[i].first != keys[first].first)
            first = i;
          else
          {
            PieceCell &kept = piece.cells[keys[first].second], &copy = piece.cells[keys[i].second];
            n_plain_copies += kept.material == copy.material;
            kept.material = cells.tag_sets.unite(kept.material, copy.material);
            copy.n_vertices = 0;
          }
        piece.cells.erase(std::remove_if(piece.cells.begin(), piece.cells.end(),
                                         [](const PieceCell &cell)
                                         { return cell.n_vertices == 0; }),
                          piece.cells.end());
        add_notice("Cells that are listed twice count once", n_plain_copies);
      }

      /** Whether the cell lies on the positive side of its face with sorted vertices. */
      bool side_of(const HalfFace &face) const
      {
        const PieceCell &cell = piece.cells[face.cell];
        std::array<unsigned int, 4> simplex{face.vertices[0], face.vertices[1], face.vertices[2]};
        simplex[dim] = *std::find_if(
            cell.vertices.begin(), cell.vertices.end(),
            [&](const unsigned int vertex)
            { return std::count(face.vertices.begin(), face.vertices.end(), vertex) == 0; });
        return piece.determinant(simplex) > 0;
      }

      /** Gives the boundary's faces the empty set of tags. */
      void find_boundary()
      {
        const auto describe = [&](const std::size_t i)
        { return cells.describe(piece.cells[faces[i].cell]); };
        const char *const face_word = dim == 2 ? "edge" : "face";
        for (std::size_t i = 2; i < faces.size(); ++i)
          AssertThrow(faces[i].vertices != faces[i - 2].vertices,
                      ExcInput(name, " is non-manifold: ", describe(i - 2), ", ", describe(i - 1),
                               " and ", describe(i), " share one ", face_word,
                               ". Look for parts that were meshed twice."));
        for (std::size_t i = 0; i < faces.size(); ++i)
          if (i + 1 < faces.size() && faces[i].vertices == faces[i + 1].vertices)
          {
            AssertThrow(side_of(faces[i]) != side_of(faces[i + 1]),
                        ExcInput(name, " is tangled: ", describe(i), " and ", describe(i + 1),
                                 " overlap, on the same side of their common ", face_word,
                                 ". Look for a misplaced node, or a hole that was also meshed."));
            ++i;
          }
          else
            piece.cells[faces[i].cell].faces[faces[i].face] = 0;
      }

      /** Parts that were meant to be joined, and are not, change a solution without any error. */
      void look_for_slits()
      {
        std::vector<std::array<Point<dim>, dim>> boundary;
        for (const HalfFace &face : faces)
          if (piece.cells[face.cell].faces[face.face] != inner_face)
          {
            auto &corners = boundary.emplace_back();
            for (unsigned int v = 0; v < dim; ++v)
              corners[v] = piece.vertices[face.vertices[v]];
            std::sort(corners.begin(), corners.end(), precedes<dim>);
          }
        std::sort(boundary.begin(), boundary.end(),
                  [](const auto &a, const auto &b) {
                    return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end(),
                                                        precedes<dim>);
                  });
        const auto twin = std::adjacent_find(boundary.begin(), boundary.end());
        if (twin != boundary.end())
          cells.notices.push_back(
              "Two boundary faces at " + to_text((*twin)[0]) +
              " coincide but have nodes of their own, so the mesh has a slit there. If none is "
              "meant, merge the nodes (in Gmsh: Coherence Mesh).");
      }

      /** The half face with the vertices of an element of the file, or null. */
      const HalfFace *find_face(const RawBlock &block, const std::size_t e) const
      {
        if (block.n_vertices != dim)
          return nullptr;
        HalfFace key{{no_index, no_index, no_index}, 0, 0};
        for (unsigned int v = 0; v < dim; ++v)
          key.vertices[v] = cells.node_index(block.nodes[e * block.n_nodes + v], block.numbers[e]);
        std::sort(key.vertices.begin(), key.vertices.end());
        const auto face = std::lower_bound(faces.begin(), faces.end(), key,
                                           [](const HalfFace &a, const HalfFace &b)
                                           { return a.vertices < b.vertices; });
        return face != faces.end() && face->vertices == key.vertices ? &*face : nullptr;
      }

      void tag_boundary(PhysicalGroups &groups)
      {
        TagSets sets;
        std::set<unsigned int> used, interior;
        std::size_t n_strays = 0;
        for (const RawBlock &block : raw.blocks)
        {
          if (block.dimension != dim - 1 || block.tags.empty())
            continue;
          const unsigned int set = sets.add(0, block.tags);
          for (std::size_t e = 0; e < block.numbers.size(); ++e)
            if (const HalfFace *const face = find_face(block, e); face == nullptr)
              ++n_strays;
            else if (auto &tags = piece.cells[face->cell].faces[face->face]; tags == inner_face)
              interior.insert(set);
            else
              tags = sets.unite(tags, set);
        }
        add_notice("Tagged elements that are no cell's face are left out", n_strays);

        for (const PieceCell &cell : piece.cells)
          for (const unsigned int set : cell.faces)
            if (set != inner_face)
              used.insert(set);
        const std::vector<unsigned int> ids = sets.make_ids(
            used, interior, raw.names[dim - 1], groups.boundaries, groups.all_boundary_ids);
        for (PieceCell &cell : piece.cells)
          for (unsigned int &set : cell.faces)
            set = set == inner_face ? inner_face : ids[set];

        for (const PhysicalGroup &group : groups.boundaries)
          if (group.has_interior_faces && !group.ids.empty())
            cells.notices.push_back(
                "Some faces of group " +
                (group.name.empty() ? std::to_string(group.tag) : '"' + group.name + '"') +
                " are interior. A condition or shape holds only on its part of the boundary.");
      }

      void tag_materials(PhysicalGroups &groups)
      {
        std::set<unsigned int> used;
        for (const PieceCell &cell : piece.cells)
          used.insert(cell.material);
        const std::vector<unsigned int> ids = cells.tag_sets.make_ids(
            used, {}, raw.names[dim], groups.materials, groups.all_material_ids);
        for (PieceCell &cell : piece.cells)
          cell.material = ids[cell.material];
      }

      void add_notice(const std::string &text, const std::size_t count)
      {
        if (count > 0)
          cells.notices.push_back(text + " (" + std::to_string(count) + " of them).");
      }

      const RawMesh &raw;
      const std::string &name;
      RawCells<dim> cells;
      MeshPiece<dim> &piece;
      std::vector<HalfFace> faces;
    };
  } // namespace

  template <int dim>
  CheckedMesh<dim> check_mesh(const RawMesh &raw, const std::string &name)
  {
    return MeshChecker<dim>(raw, name).run();
  }

  template CheckedMesh<2> check_mesh(const RawMesh &, const std::string &);
  template CheckedMesh<3> check_mesh(const RawMesh &, const std::string &);
} // namespace curvex::internal
