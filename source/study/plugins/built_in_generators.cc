#include <curvex/grid/mesh_generators.h>
#include <curvex/study/plugins.h>

#include <base/text_file.h>

namespace curvex::Plugins
{
  namespace
  {
    using dealii::ParameterHandler;
    namespace Patterns = dealii::Patterns;

    class SquareGenerator : public MeshGenerator<2>
    {
    public:
      static void declare_parameters(ParameterHandler &parameters)
      {
        parameters.declare_entry(
            "Diagonals", "parallel", Patterns::Selection("parallel|alternating"),
            "How the boxes are cut: parallel, or alternating like a chessboard.");
        parameters.declare_entry("Width", "1", Patterns::Double(0), "The extent in x.");
        parameters.declare_entry("Height", "1", Patterns::Double(0), "The extent in y.");
      }

      void parse_parameters(ParameterHandler &parameters) override
      {
        diagonals = parameters.get("Diagonals") == "parallel"
                        ? MeshGenerators::Diagonals::parallel
                        : MeshGenerators::Diagonals::alternating;
        width = parameters.get_double("Width");
        height = parameters.get_double("Height");
      }

      MeshDescription create(const MPI_Comm communicator, const unsigned int n) const override
      {
        return MeshGenerators::square(communicator, n, diagonals, width, height);
      }

    private:
      MeshGenerators::Diagonals diagonals{};
      double width = 1, height = 1;
    };

    class CubeGenerator : public MeshGenerator<3>
    {
    public:
      MeshDescription create(const MPI_Comm communicator, const unsigned int n) const override
      {
        return MeshGenerators::cube(communicator, n);
      }
    };

    class StarGenerator : public MeshGenerator<2>
    {
    public:
      MeshDescription create(const MPI_Comm communicator, const unsigned int n) const override
      {
        return MeshGenerators::star(communicator, n);
      }

      unsigned int default_subdivisions() const override { return 50; }
    };

    class AnnulusGenerator : public MeshGenerator<2>
    {
    public:
      static void declare_parameters(ParameterHandler &parameters)
      {
        parameters.declare_entry("Inner radius", "1", Patterns::Double(0), "The hole's radius.");
        parameters.declare_entry("Thickness", "1", Patterns::Double(0),
                                 "The outer radius less the inner one.");
        parameters.declare_entry(
            "Layers", "0", Patterns::Integer(0, 1000000),
            "The cells across the ring. 0: as many as make them about square.");
        parameters.declare_entry(
            "Cells", "triangles", Patterns::Selection(internal::join(names(), "|")),
            "One of: " + internal::join(names()) +
                ". The last two are quadrilaterals with one layer of triangles.");
      }

      void parse_parameters(ParameterHandler &parameters) override
      {
        radius = parameters.get_double("Inner radius");
        thickness = parameters.get_double("Thickness");
        AssertThrow(radius > 0 && thickness > 0,
                    ExcInput("The Inner radius and the Thickness must be positive."));
        layers = parameters.get_integer("Layers");
        const std::vector<std::string> all = names();
        cells = static_cast<MeshGenerators::AnnulusCells>(
            std::find(all.begin(), all.end(), parameters.get("Cells")) - all.begin());
      }

      MeshDescription create(const MPI_Comm communicator, const unsigned int n) const override
      {
        const double arc = 2 * M_PI * (radius + thickness / 2) / n;
        const auto fitting = static_cast<unsigned int>(std::max(1., std::round(thickness / arc)));
        return MeshGenerators::annulus(communicator, n, layers > 0 ? layers : fitting, radius,
                                       thickness, cells);
      }

      unsigned int default_subdivisions() const override { return 32; }

    private:
      /** In the order of AnnulusCells. */
      static std::vector<std::string> names()
      {
        return {"triangles", "quadrilaterals", "triangles at inner circle",
                "triangles at outer circle"};
      }

      double radius = 1, thickness = 1;
      unsigned int layers = 0;
      MeshGenerators::AnnulusCells cells{};
    };
  } // namespace

  CURVEX_REGISTER_PLUGIN("square",
                         "Subdivisions^2 boxes (auto: 8) of two triangles, with the boundaries "
                         "left, right, bottom and top.",
                         SquareGenerator);
  CURVEX_REGISTER_PLUGIN("cube",
                         "The unit cube in Subdivisions^3 boxes (auto: 8) of six tetrahedra, with "
                         "the boundaries left, right, front, back, bottom and top.",
                         CubeGenerator);
  CURVEX_REGISTER_PLUGIN("star",
                         "Pasquetti and Rapetti's star of seven arms, with Subdivisions nodes "
                         "(auto: 50) on its curved boundary, which is named boundary.",
                         StarGenerator);
  CURVEX_REGISTER_PLUGIN("annulus",
                         "A ring in Subdivisions sectors (auto: 32), with the curved boundaries "
                         "inner and outer.",
                         AnnulusGenerator);
} // namespace curvex::Plugins
