#include <base/text_file.h>
#include <study/parameters/parameter_handler.h>
#include <study/plugins/registry.h>

#include <dlfcn.h>

#include <cstring>
#include <filesystem>
#include <fstream>

namespace curvex::internal
{
  namespace
  {
    std::vector<Plugins::Registration> &plugin_registry()
    {
      static std::vector<Plugins::Registration> registry;
      return registry;
    }

    const char *kind_name(const Plugins::Kind kind)
    {
      const char *const names[] = {"shape",          "mapping",  "quadrature family",
                                   "mesh generator", "function", "postprocessor"};
      return names[static_cast<int>(kind)];
    }

    const Plugins::Registration *find_plugin(const Plugins::Kind kind, const std::string &name,
                                             const unsigned int dim)
    {
      for (const Plugins::Registration &plugin : plugin_registry())
        if (plugin.kind == kind && plugin.name == name && plugin.dimension == dim)
          return &plugin;
      return nullptr;
    }

    /** Read from the file, since loading a second deal.II beside the first may end in a crash. */
    std::string build_of_library(const std::string &path)
    {
      std::error_code error;
      std::ifstream file(path, std::ios::binary);
      AssertThrow(file && std::filesystem::is_regular_file(path, error),
                  ExcInput("The library '", path, "' is missing or cannot be read."));
      const std::string mark = CURVEX_PLUGIN_MARK;
      for (std::string text; std::getline(file, text, '\0');)
        if (const std::size_t at = text.find(mark); at != std::string::npos)
          return text.substr(at + mark.size());
      throw ExcInput("'", path, "' is not a library that uses CURVEX_REGISTER_PLUGIN.");
    }
  } // namespace

  void load_plugin_library(const std::string &path)
  {
    const std::string build = build_of_library(path);
    AssertThrow(build == CURVEX_BUILD, ExcInput("The library '", path, "' was built for ",
                                                abridged(build), ", but this is ", CURVEX_BUILD,
                                                ". Build it again against this installation."));
    const std::size_t n_before = plugin_registry().size();
    AssertThrow(::dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL) != nullptr,
                ExcInput("The library '", path, "' does not load: ", ::dlerror()));

    for (std::size_t k = n_before; k < plugin_registry().size(); ++k)
    {
      const Plugins::Registration &plugin = plugin_registry()[k];
      AssertThrow(!plugin.name.empty() && plugin.name == folded(plugin.name) &&
                      plugin.name.find_first_of(",/#=()") == std::string::npos,
                  ExcInput("The library '", path, "' registers the name '", plugin.name,
                           "'. A name is words in lower case, without any of , / # = ( )."));
      for (std::size_t other = 0; other < k; ++other)
      {
        const Plugins::Registration &earlier = plugin_registry()[other];
        AssertThrow(earlier.kind != plugin.kind || earlier.name != plugin.name ||
                        (other >= n_before && earlier.dimension != plugin.dimension),
                    ExcInput("The library '", path, "' registers the ", kind_name(plugin.kind),
                             " '", plugin.name,
                             "', but that name is already taken. Rename the duplicate."));
      }
    }
  }

  PluginHelp declare_plugins(Parameters &parameters, const Plugins::Kind kind,
                             const std::string &section, PluginHelp built_in)
  {
    PluginHelp help;
    for (const Plugins::Registration &plugin : plugin_registry())
      if (plugin.kind == kind)
      {
        AssertThrow(built_in.count(plugin.name) == 0,
                    ExcInput("A library registers the ", kind_name(kind), " '", plugin.name,
                             "', but that name is already taken. Rename the duplicate."));
        help[plugin.name] = plugin.description;
        declare_from_handler(parameters, section + "/" + plugin.name, plugin.declare_parameters);
      }
    help.merge(built_in);
    return help;
  }

  std::vector<std::string> plugin_names(const PluginHelp &help)
  {
    std::vector<std::string> names;
    for (const auto &entry : help)
      names.push_back(entry.first);
    return names;
  }

  std::string plugin_descriptions(const PluginHelp &help)
  {
    std::string text;
    for (const auto &[name, description] : help)
      text.append("\n").append(name).append(": ").append(description);
    return text;
  }

  std::vector<std::string> plugins_in_dimension(const Plugins::Kind kind, const unsigned int dim)
  {
    std::vector<std::string> names;
    for (const Plugins::Registration &plugin : plugin_registry())
      if (plugin.kind == kind && plugin.dimension == dim)
        names.push_back(plugin.name);
    return names;
  }

  bool has_plugin(const Plugins::Kind kind, const std::string &name, const unsigned int dim)
  {
    return find_plugin(kind, name, dim) != nullptr;
  }

  std::shared_ptr<Plugins::Plugin> create_plugin(const Parameters &parameters,
                                                 const Plugins::Kind kind,
                                                 const std::string &section,
                                                 const std::string &name, const unsigned int dim)
  {
    const Plugins::Registration *const registration = find_plugin(kind, name, dim);
    AssertThrow(registration != nullptr,
                parameters.error(section, "The ", kind_name(kind), " '", name,
                                 "' does not exist in dimension ", dim, "."));
    std::shared_ptr<Plugins::Plugin> plugin = registration->create();
    parse_through_handler(parameters, section + "/" + name, registration->declare_parameters,
                          [&](dealii::ParameterHandler &handler)
                          { plugin->parse_parameters(handler); });
    return plugin;
  }
} // namespace curvex::internal

void curvex::Plugins::add_registration(const Registration &registration)
{
  internal::plugin_registry().push_back(registration);
}
