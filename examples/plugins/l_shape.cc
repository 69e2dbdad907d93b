// A mesh generator.

#include <curvex/study/plugins.h>

namespace
{
  class LShape : public curvex::Plugins::MeshGenerator<2>
  {
  public:
    curvex::MeshDescription create(const MPI_Comm communicator, const unsigned int n) const override
    {
      AssertThrow(n <= 1000, curvex::ExcInput("The limit is 1000 Subdivisions. Add Refinements."));
      const auto vertex = [n](const unsigned int i, const unsigned int j)
      { return j * (2 * n + 1) + i; };

      // Vertices that no cell uses do no harm.
      curvex::PlainMesh<2> mesh;
      for (unsigned int j = 0; j <= 2 * n; ++j)
        for (unsigned int i = 0; i <= 2 * n; ++i)
          mesh.vertices.emplace_back(double(i) / n - 1, double(j) / n - 1);
      for (unsigned int j = 0; j < 2 * n; ++j)
        for (unsigned int i = 0; i < (j < n ? n : 2 * n); ++i)
        {
          mesh.cells.push_back({{vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1)}, 0});
          mesh.cells.push_back({{vertex(i, j), vertex(i + 1, j + 1), vertex(i, j + 1)}, 0});
        }

      mesh.boundary_names[1] = "notch";
      for (unsigned int k = 0; k < n; ++k)
      {
        mesh.faces.push_back({{vertex(n, k), vertex(n, k + 1)}, 1});
        mesh.faces.push_back({{vertex(n + k, n), vertex(n + k + 1, n)}, 1});
      }
      return {mesh, communicator};
    }
  };
} // namespace

CURVEX_REGISTER_PLUGIN("l-shape",
                       "[-1, 1]^2 less its lower right quarter. The two sides at the inner corner "
                       "are the boundary notch.",
                       LShape);
