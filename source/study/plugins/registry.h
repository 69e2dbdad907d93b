#ifndef CURVEX_STUDY_PLUGINS_REGISTRY_H
#define CURVEX_STUDY_PLUGINS_REGISTRY_H

#include <curvex/study/plugins.h>

#include <study/parameters/parameters.h>

namespace curvex::internal
{
  /**
   * Loads a library of plugins on this rank. Throws ExcInput if it was built for other versions or
   * another build type, does not load, or registers a name that is taken.
   */
  void load_plugin_library(const std::string &path);

  /** The plugins of a kind, and the choices that a library layer brings, with their help. */
  using PluginHelp = std::map<std::string, std::string>;

  /** Declares the keys of each plugin of a kind in `section/name`, and adds it to @p built_in. */
  PluginHelp declare_plugins(Parameters &parameters, Plugins::Kind kind, const std::string &section,
                             PluginHelp built_in = {});

  std::vector<std::string> plugin_names(const PluginHelp &help);

  /** For a key's documentation. */
  std::string plugin_descriptions(const PluginHelp &help);

  std::vector<std::string> plugins_in_dimension(Plugins::Kind kind, unsigned int dim);

  bool has_plugin(Plugins::Kind kind, const std::string &name, unsigned int dim);

  std::shared_ptr<Plugins::Plugin> create_plugin(const Parameters &parameters, Plugins::Kind kind,
                                                 const std::string &section,
                                                 const std::string &name, unsigned int dim);

  /** The plugin, with the values in `section/name`. ExcInput if it lacks the dimension. */
  template <typename Base>
  std::shared_ptr<const Base> create_plugin(const Parameters &parameters,
                                            const std::string &section, const std::string &name)
  {
    return std::static_pointer_cast<const Base>(
        create_plugin(parameters, Base::kind, section, name, Base::dimension));
  }
} // namespace curvex::internal

#endif
