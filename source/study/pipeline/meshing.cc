#include <curvex/base/compatibility.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <base/collective.h>
#include <base/text_file.h>
#include <grid/mesh_source.h>
#include <grid/periodic/cad_copies.h>
#include <study/pipeline/case.h>
#include <study/pipeline/mesh_listing.h>
#include <study/settings/axis_keys.h>
#include <study/settings/choice_keys.h>
#include <study/settings/discretization_keys.h>
#include <study/settings/formula_keys.h>
#include <study/settings/geometry_keys.h>
#include <study/settings/interior_sections.h>
#include <study/settings/mesh_keys.h>
#include <study/settings/periodic_keys.h>
#include <study/settings/unnamed_faces.h>

#include <cstring>
#include <utility>

namespace curvex::internal
{
  namespace
  {
    constexpr double gibibyte = 1 << 30;
    /** --validate makes no mesh with more DoFs than this if it can make a coarser one. */
    constexpr double max_validated_dofs = 5e5;

    /**
     * Unlike the largest diameter, the mean one halves with a refinement even if new vertices move
     * onto a curved boundary, and so gives unbiased orders.
     */
    template <int dim>
    double mean_diameter(const dealii::parallel::TriangulationBase<dim> &triangulation)
    {
      long double sum = 0;
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned())
        {
          double square = 0;
          std::array<dealii::Point<dim>, 1 << dim> vertices;
          for (unsigned int i = 0, n = cell->n_vertices(); i < n; ++i)
          {
            vertices[i] = cell->vertex(i);
            for (unsigned int j = 0; j < i; ++j)
              square = std::max(square, vertices[i].distance_square(vertices[j]));
          }
          sum += std::sqrt(square);
        }
      return dealii::Utilities::MPI::sum(static_cast<double>(sum), communicator_of(triangulation)) /
             triangulation.n_global_active_cells();
    }

    /** The layers below know a boundary by its id, but the user knows it by its name. */
    template <typename Object, typename... Arguments>
    std::unique_ptr<Object> make_naming_boundaries(const PhysicalGroups &groups,
                                                   const Arguments &...arguments)
    {
      try
      {
        return std::make_unique<Object>(arguments...);
      }
      catch (const ExcInput &fault)
      {
        std::vector<dealii::types::boundary_id> ids = groups.all_boundary_ids;
        for (const PhysicalGroup &group : groups.boundaries)
          ids.insert(ids.end(), group.interior_ids.begin(), group.interior_ids.end());
        for (const dealii::types::boundary_id id : ids)
          if (const std::string words = "of boundary " + std::to_string(id) + " ";
              std::strstr(fault.what(), words.c_str()) != nullptr)
            throw on_all_ranks(ExcInput(
                replace_all(fault.what(), words, "of boundary " + groups.boundary_name(id) + " ")));
        throw;
      }
    }

    double needed_memory(const Case &c, const CaseSize &size)
    {
      // Any cell from CAD may be curved. Its nodes are then in the mesh and in the geometry.
      const MeshDescription description = c.describe_mesh();
      const double of_nodes =
          MeshSource::of(description).cad.is_cad && description.geometry_degree() > 1
              ? size.cells * (size.dim == 2 ? 1100 : 5000)
              : 0;
      return c.run->setup.estimate_memory(c, size) + of_nodes + idle_memory(c.run->communicator);
    }

    /** All that a mesh before refinement depends on. */
    std::string summary_of_mesh(const Parameters &parameters)
    {
      return replace_all(parameters.summary("Mesh/"), parameters.summary("Mesh/Refinements"), "") +
             parameters.text("Dimension");
    }

    CaseSize size_of(const Case &c)
    {
      const MeshDescription description = c.describe_mesh();
      return {description, static_cast<unsigned int>(c.parameters.integer("Mesh/Refinements")),
              read_element(c.parameters), read_degree(c.parameters, description.dimension())};
    }

    template <int dim>
    void check_mesh_keys(const Case &c, const PhysicalGroups &groups)
    {
      read_map_degree(c.parameters, read_degree(c.parameters, dim), dim);
      read_geometry_settings<dim>(c.parameters, read_element(c.parameters));
      read_shapes<dim>(c.parameters, groups);
      const InteriorSections interior = check_interior_sections(c.parameters, groups);
      // The run's identity and its parameters.prm must tell these from a dirichlet that was typed.
      for (const std::string &key : interior.unset_conditions)
        if (c.run->setup.parameters.has(key))
          c.run->setup.parameters.set(key, "none");
      for (const std::string &notice : interior.notices)
        c.run->log.notice(notice);
      for (const std::string &warning : interior.warnings)
        c.run->log.warning(warning);
      for (const std::string &warning :
           read_discretization<dim>(c.parameters, false, c.run->communicator).warnings)
        c.run->log.warning(warning);
    }

    template <int dim>
    void make_curved_mesh(Case &c, const MeshDescription &description, Model<dim> &model)
    {
      const Stopwatch watch;
      const MeshRecipe &recipe = c.run->setup.mesh;
      const RandomRefinement random =
          recipe.refine_randomly ? recipe.refine_randomly(c) : RandomRefinement();
      model.has_simplices = description.n_quadrilaterals() < description.n_cells();
      const PhysicalGroups &groups = description.get_groups();
      model.mesh = make_naming_boundaries<Mesh<dim>>(
          groups, description, static_cast<unsigned int>(c.parameters.integer("Mesh/Refinements")),
          read_shapes<dim>(c.parameters, groups), random);
      const double mesh_seconds = watch.seconds();
      c.run->log.add_time("mesh", mesh_seconds);
      const AxisFaces axis = find_axis_faces(c.parameters, *model.mesh);
      for (const std::string &warning : axis.warnings)
        c.run->log.warning(warning);
      if (const auto notice = notice_on_unnamed_faces(c.parameters, *model.mesh, axis))
        c.run->log.notice(*notice);

      if constexpr (dim == 2)
        if (recipe.curve)
          model.geometry = recipe.curve(c, *model.mesh);
      if (!model.geometry)
        model.geometry = make_geometry(c, *model.mesh, read_degree(c.parameters, dim));
      c.run->log.add_time("geometry", watch.seconds() - mesh_seconds);

      record_mesh(c, model);
      if (const CadFacts &cad = MeshSource::of(description).cad;
          cad.is_cad && (model.geometry->is_curved() || description.geometry_degree() == 1))
      {
        c.row.set("geometry_error", cad.geometry_error);
        c.row.set("flattened_cells", cad.flattened_cells);
      }
      // Random refinement scatters the mean, but leaves some cells of the largest size.
      if (random.fraction > 0)
        c.row.set("h", model.mesh->h());
      if (model.geometry->n_repaired_cells() > 0)
        c.run->log.line("  Repair moved nodes of " + c.row.text("repaired_cells") +
                        " poor or inverted cells. The least Jacobian ratio is now " +
                        readable_cell(c.row, "min_jacobian_ratio") + ".");
    }

    /** Whether all cells are valid. */
    template <int dim>
    bool accept_geometry(Case &c, const MeshGeometry<dim> &geometry)
    {
      c.row.set("status", "ok");
      if (geometry.is_valid())
        return true;
      // A stand-in's cells say nothing of the finer mesh's.
      AssertThrow(c.run->setup.records_failures || c.is_stand_in(),
                  on_all_ranks(ExcInput("With ", c.row.label({"mapping", "degree", "refinement"}),
                                        ": ", geometry.get_defect())));
      c.record_failure("invalid", geometry.get_defect());
      return false;
    }

    template <int dim>
    bool make_model_of(Case &c, const MeshDescription &description)
    {
      Model<dim> &model = *(std::get<dim - 2>(c.models) = std::make_shared<Model<dim>>());
      make_curved_mesh(c, description, model);
      if (!accept_geometry(c, *model.geometry))
        return false;
      choose_discretization(c, model);
      return true;
    }
  } // namespace

  template <int dim>
  std::unique_ptr<const MeshGeometry<dim>> make_geometry(const Case &c, const Mesh<dim> &mesh,
                                                         const unsigned int degree)
  {
    GeometrySettings settings =
        read_geometry_settings<dim>(c.parameters, read_element(c.parameters));
    if (has_periodic_shape<dim>(mesh.get_shapes(),
                                read_periodic_sides(c.parameters, mesh.get_groups())))
      settings.optimize = false;
    // Cells from CAD have had their repair, and are valid.
    if (mesh.get_shapes().empty() && mesh.get_file_nodes().degree > 1 &&
        MeshSource::of(c.describe_mesh()).cad.is_cad)
      settings.repair = false;
    return make_naming_boundaries<MeshGeometry<dim>>(
        mesh.get_groups(), mesh.get_triangulation(), read_map_degree(c.parameters, degree, dim),
        mesh.get_shapes(), settings, mesh.get_file_nodes());
  }

  template <int dim>
  void record_mesh(Case &c, const Model<dim> &model)
  {
    c.row.set("cells", model.mesh->n_cells());
    c.row.set("h", mean_diameter(model.mesh->get_triangulation()));
    c.row.set("h_max", model.mesh->h());
    c.row.set("min_jacobian_ratio", model.geometry->min_jacobian_ratio());
    c.row.set("curved_cells", model.geometry->n_curved_cells());
    c.row.set("repaired_cells", model.geometry->n_repaired_cells());
  }

  template <int dim>
  void choose_discretization(Case &c, Model<dim> &model)
  {
    const DiscretizationData<dim> data =
        read_discretization<dim>(c.parameters, model.geometry->is_curved(), c.run->communicator);
    model.discretization = data.discretization;
    c.row.set("volume_quadrature",
              model.has_simplices ? data.volume_degree : data.quadrilateral_degree);
    c.row.set("face_quadrature", data.face_degree);
  }

#define CURVEX_INSTANTIATE(dim)                                                                    \
  template std::unique_ptr<const MeshGeometry<dim>> make_geometry(const Case &, const Mesh<dim> &, \
                                                                  unsigned int);                   \
  template void record_mesh(Case &, const Model<dim> &);                                           \
  template void choose_discretization(Case &, Model<dim> &)
  CURVEX_INSTANTIATE(2);
  CURVEX_INSTANTIATE(3);
#undef CURVEX_INSTANTIATE

  void Meshing::declare(Setup &setup)
  {
    Parameters &parameters = setup.parameters;
    parameters.declare("Memory limit", "auto", Keys::word_or({"auto"}, Keys::number(0)),
                       "In GiB, for all ranks together. A case estimated to need more is refused. "
                       "auto: what the machines have.");
    setup.adjustable_keys.insert("Memory limit");
    declare_formula_keys(parameters);
    declare_axis_key(parameters);
    declare_mesh_keys(parameters);
    declare_choice_keys(parameters);
    declare_geometry_keys(parameters);
    declare_discretization_keys(parameters);

    setup.axes = {{"element", "Discretization/Elements"},
                  {"mapping", "Geometry/Mappings"},
                  {"boundary_nodes", "Geometry/Boundary nodes"},
                  {"poisson_ratio", "Geometry/Poisson ratios"},
                  {"stiffness_rule_setting", "Discretization/Stiffness rules"},
                  {"edge_rule_setting", "Discretization/Edge rules"},
                  {"degree", "Discretization/Degrees"},
                  {"volume_family", "Discretization/Volume quadrature families"},
                  {"face_family", "Discretization/Face quadrature families"},
                  {"volume_quadrature_setting", "Discretization/Volume quadrature degrees"},
                  {"face_quadrature_setting", "Discretization/Face quadrature degrees"},
                  {"subdivisions", "Mesh/Subdivisions"},
                  {"refinement", "Mesh/Refinements"}};
    setup.size_axes = {"refinement", "subdivisions"};
    setup.result_columns = {
        "volume_quadrature",  "face_quadrature", "cells",    "dofs",     "h",        "measure",
        "min_jacobian_ratio", "max_nodal_error", "l2_error", "h1_error", "l2_order", "h1_order",
        "solution_integral",  "iterations",      "seconds",  "status"};
    setup.table_columns = {"cells",    "dofs",     "h",        "max_nodal_error", "l2_error",
                           "l2_order", "h1_error", "h1_order", "iterations",      "seconds"};
    setup.progress_columns = {"dofs", "l2_error", "iterations", "seconds"};
    setup.estimate_memory = [](const Case &c, const CaseSize &size)
    {
      return estimate_solve_memory(size, SolverMethod::multigrid,
                                   c.run->setup.coefficient_points(c, size));
    };
  }

  void Meshing::adapt(Case &c)
  {
    if (c.parameters.has("Mesh/Generator"))
      c.row.set("subdivisions", read_subdivisions(c.parameters));
    if (read_element(c.parameters) != ElementFamily::cubature)
      c.row.set("stiffness_rule_setting", "");
    if (c.parameters.text("Geometry/Mappings") == "polygon")
      c.row.set("boundary_nodes", "");
    if (!uses_poisson_ratio(c.parameters))
      c.row.set("poisson_ratio", "");
  }

  std::pair<MeshDescription, double> Meshing::timed_description(const Case &c)
  {
    const auto list_once = [&](const MeshDescription &description)
    {
      if (c.run->options.validate && !std::exchange(has_listed_parts, true))
        show_mesh_parts(*c.run, description);
    };
    const std::string choices =
        summary_of_choices(c.parameters) + summary_of_partners(c.parameters);
    const bool is_kept = !choices.empty() && !c.run->setup.mesh.describe;
    const std::string key = is_kept ? summary_of_mesh(c.parameters) + choices : "";
    if (const auto kept = meshes.find(key); kept != meshes.end())
      return kept->second;

    auto [description, seconds] = plain_description(c);
    const Stopwatch watch;
    try
    {
      description = with_chosen_groups(c.parameters, description);
      // Only a first mesh tells which faces of a CAD model the periodic sides are.
      const auto copies = copies_for_periodic_sides(
          description, read_periodic_sides(c.parameters, description.get_groups()));
      if (is_kept && !copies.empty())
        description =
            with_chosen_groups(c.parameters, read_mesh(c.parameters, c.run->communicator, copies));
    }
    catch (const ExcInput &)
    {
      // The list is what mends a wrong choice.
      list_once(description);
      throw;
    }
    if (is_kept)
    {
      meshes.emplace(key, std::pair(description, meshes.at(summary_of_mesh(c.parameters)).second +
                                                     watch.seconds()));
      c.run->log.add_time("mesh", watch.seconds());
    }
    list_once(description);
    return {description, seconds};
  }

  std::pair<MeshDescription, double> Meshing::plain_description(const Case &c)
  {
    if (c.run->setup.mesh.describe)
      return {c.run->setup.mesh.describe(c), 0};
    const std::string key = summary_of_mesh(c.parameters);
    if (const auto kept = meshes.find(key); kept != meshes.end())
      return kept->second;
    const Stopwatch watch;
    const MeshDescription description = read_mesh(c.parameters, c.run->communicator);
    meshes.emplace(key, std::pair(description, watch.seconds()));
    c.run->log.add_time("mesh", watch.seconds());
    return {description, 0};
  }

  void Meshing::check(const Case &c)
  {
    const MeshDescription description = c.describe_mesh();
    AssertThrow(description.dimension() == 2 || !is_axisymmetric(c.parameters),
                c.parameters.error(axisymmetric_key,
                                   "The mesh is 3D. Give a 2D mesh of half the body's "
                                   "section, with x as the radius and y as the axis."));
    for (const std::string &notice : description.get_notices())
      c.run->log.notice(notice);
    for (const std::string &warning : description.get_warnings())
      c.run->log.warning(warning);
    for (const std::string &path : idle_mesh_keys(c.parameters))
      c.run->log.warning(c.parameters.locate(path) + " has no effect on this mesh.");
    if (description.dimension() == 2)
      check_mesh_keys<2>(c, description.get_groups());
    else
      check_mesh_keys<3>(c, description.get_groups());
    check_size(c);
  }

  double Meshing::memory_limit(const Case &c)
  {
    if (c.parameters.text("Memory limit") != "auto")
      return gibibyte * c.parameters.number("Memory limit");
    if (!machine_memory)
      machine_memory = available_memory(c.run->communicator);
    return *machine_memory;
  }

  void Meshing::check_size(const Case &c)
  {
    const bool automatic = c.parameters.text("Memory limit") == "auto";
    const double limit = memory_limit(c);
    const CaseSize size = size_of(c);
    const double needed = needed_memory(c, size);
    // Merging solves nothing, so it may be done on a small machine.
    AssertThrow(
        needed <= limit || c.run->options.merge,
        on_all_ranks(ExcInput(
            "The case with ", c.row.label({"degree", "subdivisions", "refinement"}), " has about ",
            rounded(size.dofs, 'g', 3), " DoFs, and needs an estimated ", memory_to_text(needed),
            " of memory, but ", automatic ? "these machines have " : "the Memory limit is ",
            memory_to_text(limit), ". Use fewer Refinements or Subdivisions, a lower degree or ",
            "more nodes. 'Memory limit' sets the GiB to check against.")));
    const MeshDescription description = c.describe_mesh();
    c.parameters.about("Mesh/Refinements",
                       [&] { description.check_size(c.parameters.integer("Mesh/Refinements")); });
    constexpr auto max_dofs = std::numeric_limits<dealii::types::global_dof_index>::max();
    AssertThrow(size.dofs < static_cast<double>(max_dofs),
                c.parameters.error("Mesh/Refinements", "About ", rounded(size.dofs, 'g', 3),
                                   " DoFs are past the limit of ", max_dofs,
                                   ". They need a deal.II built with DEAL_II_WITH_64BIT_INDICES."));
  }

  void Meshing::choose_stand_in(Case &c)
  {
    const CaseSize size = size_of(c);
    c.row.set("estimated_cells", size.cells);
    c.row.set("estimated_dofs", size.dofs);
    c.row.set("estimated_memory", memory_to_text(needed_memory(c, size)));

    Row coarser;
    const auto lower = [&](const char *key, const char *column, const int value)
    {
      c.parameters.set(key, std::to_string(value));
      coarser.set(column, value);
    };
    while (size_of(c).dofs > max_validated_dofs && c.parameters.integer("Mesh/Refinements") > 0)
      lower("Mesh/Refinements", "refinement", c.parameters.integer("Mesh/Refinements") - 1);
    if (c.parameters.has("Mesh/Subdivisions"))
      for (int n = c.row.number("subdivisions").value_or(0) / 2;
           n >= 4 && size_of(c).dofs > max_validated_dofs; n /= 2)
        lower("Mesh/Subdivisions", "subdivisions", n);
    c.row.set("checked_on", coarser.label({"subdivisions", "refinement"}));
  }

  bool Meshing::make_model(Case &c)
  {
    const auto [description, seconds] = timed_description(c);
    c.seconds_of_kept_mesh = seconds;
    return description.dimension() == 2 ? make_model_of<2>(c, description)
                                        : make_model_of<3>(c, description);
  }
} // namespace curvex::internal
