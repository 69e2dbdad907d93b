#include <solvers/multigrid/degree_transfer.h>

namespace curvex::internal
{
  using namespace dealii;

  template <typename Number>
  template <int dim>
  DegreeTransfer<Number>::DegreeTransfer(const LevelBasis<dim> &coarse, const LevelBasis<dim> &fine)
  {
    const std::vector<CellBlock> &blocks = fine.space->topology.blocks;
    for (unsigned int b = 0; b < blocks.size(); ++b)
    {
      const NodalBasis<dim> &from = coarse.space->basis(blocks[b].shape);
      const NodalBasis<dim> &to = fine.space->basis(blocks[b].shape);
      FullMatrix<double> matrix = from.values(to.nodes);
      if (!coarse.change.empty())
        FullMatrix<double>(matrix).mmult(matrix, coarse.change);
      if (!fine.change.empty())
      {
        FullMatrix<double> inverse = fine.change;
        inverse.gauss_jordan();
        inverse.mmult(matrix, FullMatrix<double>(matrix));
      }
      // Exact zeros keep the entries with Dirichlet values apart from the others.
      for (unsigned int face = 0; face < entities<dim>(from.shape)[dim - 1].size(); ++face)
      {
        const std::vector<unsigned int> on_face = from.face_nodes(face);
        for (const unsigned int i : to.face_nodes(face))
          for (unsigned int j = 0; j < from.size(); ++j)
            if (!std::binary_search(on_face.begin(), on_face.end(), j))
              matrix(i, j) = 0;
      }
      embeddings.push_back(
          {SharedMatrix<Number>(matrix), &coarse.space->tables[b], &fine.space->tables[b]});
    }
  }

  template DegreeTransfer<float>::DegreeTransfer(const LevelBasis<2> &, const LevelBasis<2> &);
  template DegreeTransfer<float>::DegreeTransfer(const LevelBasis<3> &, const LevelBasis<3> &);
  template DegreeTransfer<double>::DegreeTransfer(const LevelBasis<2> &, const LevelBasis<2> &);
  template DegreeTransfer<double>::DegreeTransfer(const LevelBasis<3> &, const LevelBasis<3> &);
} // namespace curvex::internal
