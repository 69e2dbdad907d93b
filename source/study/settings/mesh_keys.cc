#include <study/plugins/registry.h>
#include <study/settings/mesh_keys.h>

namespace curvex::internal
{
  namespace
  {
    bool has_mesh_file(const Parameters &parameters)
    {
      if (!parameters.has("Mesh/File") || parameters.text("Mesh/File").empty())
        return false;
      AssertThrow(
          parameters.is_default("Mesh/Generator") || parameters.text("Mesh/Generator").empty(),
          parameters.error("Mesh/Generator", "Mesh/File is set too. Leave one of them empty."));
      return true;
    }

    std::string generator_name(const Parameters &parameters)
    {
      const std::string &name = parameters.text("Mesh/Generator");
      return !name.empty() ? name : parameters.text("Dimension") == "3" ? "cube" : "square";
    }

    /** Calls @p work with the generator, which is of the dimension asked for if it has that. */
    template <typename Work>
    auto with_generator(const Parameters &parameters, const Work &work)
    {
      const PluginChoice choice{generator_name(parameters), "Mesh/Generator", "Mesh"};
      const auto serves = [&](const unsigned int dim)
      { return has_plugin(Plugins::Kind::mesh_generator, choice.name, dim); };
      if (serves(3) && (parameters.text("Dimension") == "3" || !serves(2)))
        return work(*create_plugin<Plugins::MeshGenerator<3>>(parameters, choice));
      return work(*create_plugin<Plugins::MeshGenerator<2>>(parameters, choice));
    }
  } // namespace

  void declare_mesh_keys(Parameters &parameters)
  {
    constexpr Plugins::Kind kind = Plugins::Kind::mesh_generator;
    parameters.declare("Dimension", "auto", Keys::word_or({"auto"}, Keys::integer(2, 3)),
                       "The dimension. auto: that of the mesh file or the generator.");
    parameters.declare("Mesh/File", "", Keys::input_file(),
                       "A Gmsh .msh file, or Triangle's .node or .ele, relative to this file.");
    parameters.declare("Mesh/Generator", "", Keys::word_or({""}, Keys::choice(plugin_names(kind))),
                       "In place of a file. With neither, the square or the cube." +
                           plugin_descriptions(kind));
    parameters.declare("Mesh/Subdivisions", "auto",
                       Keys::list_of(Keys::word_or({"auto"}, Keys::integer(1, 1000000))),
                       "How fine the generator's mesh is.");
    parameters.declare("Mesh/Refinements", "0", Keys::list_of(Keys::integer(0, 20)),
                       "How often each cell is cut into 4, or 8 in 3D. New vertices lie on the "
                       "true boundary.");
    declare_plugin_keys(parameters, kind, "Mesh");
  }

  std::vector<std::string> idle_mesh_keys(const Parameters &parameters)
  {
    if (!parameters.has("Mesh/Generator"))
      return {};
    const bool from_file = has_mesh_file(parameters);
    std::vector<std::string> paths =
        idle_plugin_keys(parameters, Plugins::Kind::mesh_generator, "Mesh",
                         from_file ? "" : generator_name(parameters));
    if (from_file && !parameters.is_default("Mesh/Subdivisions"))
      paths.emplace_back("Mesh/Subdivisions");
    return paths;
  }

  std::optional<unsigned int> read_subdivisions(const Parameters &parameters)
  {
    if (has_mesh_file(parameters))
      return std::nullopt;
    if (parameters.text("Mesh/Subdivisions") != "auto")
      return parameters.integer("Mesh/Subdivisions");
    return with_generator(parameters,
                          [](const auto &generator) { return generator.default_subdivisions(); });
  }

  MeshDescription read_mesh(const Parameters &parameters, const MPI_Comm communicator)
  {
    const std::optional<unsigned int> subdivisions = read_subdivisions(parameters);
    const auto generate = [&](const auto &generator)
    {
      return parameters.about("Mesh/Generator",
                              [&] { return generator.create(communicator, subdivisions.value()); });
    };
    const auto read = [&]
    { return MeshDescription::read(parameters.text("Mesh/File"), communicator); };
    MeshDescription description =
        subdivisions ? with_generator(parameters, generate) : parameters.about("Mesh/File", read);
    AssertThrow(parameters.text("Dimension") == "auto" ||
                    parameters.number("Dimension") == description.dimension(),
                parameters.error("Dimension", "The mesh has dimension ", description.dimension(),
                                 ", not ", parameters.text("Dimension"), "."));
    return description;
  }
} // namespace curvex::internal
