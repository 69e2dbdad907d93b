#include <base/text_file.h>
#include <study/output/vtu_writer.h>
#include <study/plugins/registry.h>
#include <study/program/elliptic_study.h>
#include <study/settings/discretization_keys.h>
#include <study/settings/problem_keys.h>

namespace curvex::internal
{
  namespace
  {
    constexpr double seconds_between_progress = 10;

    SolverSettings read_solver_settings(const Parameters &parameters)
    {
      const std::string &method = parameters.text("Solver/Method");
      SolverSettings settings;
      settings.method = method == "multigrid" ? SolverMethod::multigrid
                        : method == "amg"     ? SolverMethod::amg
                        : method == "direct"  ? SolverMethod::direct
                                              : SolverMethod::condensed_jacobi;
      settings.tolerance = parameters.number("Solver/Tolerance");
      settings.max_iterations = parameters.integer("Solver/Maximum iterations");
      return settings;
    }

    template <int dim>
    std::vector<std::shared_ptr<const Plugins::Postprocessor<dim>>>
    read_postprocessors(const Parameters &parameters)
    {
      std::vector<std::shared_ptr<const Plugins::Postprocessor<dim>>> postprocessors;
      for (const std::string &name : parameters.list("Postprocessors"))
        postprocessors.push_back(
            create_plugin<Plugins::Postprocessor<dim>>(parameters, "Postprocessing", name));
      return postprocessors;
    }

    template <int dim>
    bool has_variable_coefficients(const Problem<dim> &problem)
    {
      for (const auto &entry : problem.materials)
        for (const Field<dim> &diffusion : entry.second.diffusion)
          if (!diffusion.constant() || !entry.second.reaction.constant())
            return true;
      return false;
    }
  } // namespace

  void EllipticStudy::declare_parameters()
  {
    MeshStudy::declare_parameters();
    declare_problem_keys(parameters);
    parameters.declare(
        "Solver/Method", "multigrid",
        Keys::choice({"multigrid", "amg", "direct", "condensed jacobi"}),
        "multigrid: matrix-free CG with multigrid over the degree. amg: CG with "
        "algebraic multigrid on the assembled matrix. direct: a sparse factorisation. "
        "condensed jacobi: static condensation, then CG with the diagonal.");
    parameters.declare("Solver/Tolerance", "1e-12", Keys::number(0, 1),
                       "The reduction of the residual's Euclidean norm.");
    parameters.declare("Solver/Maximum iterations", std::to_string(SolverSettings().max_iterations),
                       Keys::integer(1, 100000000), "A solve that needs more has failed.");
    const PluginHelp postprocessors =
        declare_plugins(parameters, Plugins::Kind::postprocessor, "Postprocessing");
    parameters.declare(
        "Postprocessors", "",
        Keys::word_or({""}, Keys::list_of(Keys::choice(plugin_names(postprocessors)))),
        "Each adds columns to results.csv." + plugin_descriptions(postprocessors));
  }

  double EllipticStudy::estimate_memory(Case &c, const CaseSize &size)
  {
    const MeshDescription description = make_mesh(c);
    const PhysicalGroups &groups = description.get_groups();
    return estimate_solve_memory(
        size, read_solver_settings(c.parameters).method,
        size.dim == 2 ? has_variable_coefficients(read_problem<2>(c.parameters, groups).problem)
                      : has_variable_coefficients(read_problem<3>(c.parameters, groups).problem));
  }

  template <int dim>
  void EllipticStudy::check_problem(const Case &c)
  {
    for (const std::string &notice :
         read_problem<dim>(c.parameters, make_mesh(c).get_groups()).notices)
      log.notice(notice);
    for (const std::string &warning :
         read_discretization<dim>(c.parameters, false, communicator).warnings)
      log.warning(warning);
    read_postprocessors<dim>(c.parameters);
  }

  void EllipticStudy::check_case(Case &c)
  {
    MeshStudy::check_case(c);
    if (dimension(c) == 2)
      check_problem<2>(c);
    else
      check_problem<3>(c);
  }

  template <int dim>
  std::optional<EllipticSetup<dim>> EllipticStudy::set_up(Case &c)
  {
    EllipticSetup<dim> setup;
    setup.curved = make_curved_mesh<dim>(c);
    if (!accept(c, setup.curved))
      return std::nullopt;

    const Stopwatch watch;
    ProblemData<dim> data = read_problem<dim>(c.parameters, setup.curved.mesh->get_groups());
    setup.problem = std::move(data.problem);
    setup.exact = std::move(data.exact);
    const DiscretizationData<dim> rules =
        read_discretization<dim>(c.parameters, setup.curved.geometry->is_curved(), communicator);
    setup.discretization = rules.discretization;
    c.row.set("volume_quadrature",
              setup.curved.has_simplices ? rules.volume_degree : rules.quadrilateral_degree);
    c.row.set("face_quadrature", rules.face_degree);
    setup.solver = read_solver_settings(c.parameters);
    prepare(c, setup);
    const unsigned int p = setup.discretization.degree;
    if (const auto &rule = setup.discretization.quadrilateral_rule;
        rule && rule->size() < (p + 1) * (p + 1) && make_mesh(c).n_quadrilaterals() > 0)
      log.warning("At p = " + std::to_string(p) + ", quadrilaterals need a rule of degree " +
                  std::to_string(2 * p) + ", with p + 1 points each way. With fewer the matrix " +
                  "may be singular, or the orders of convergence lost.");
    setup.curved.seconds += watch.seconds();
    return setup;
  }

  void EllipticStudy::validate_case(Case &c)
  {
    MeshStudy::validate_case(c);
    const auto check = [&](const auto &setup, Case &copy)
    {
      try
      {
        if (setup)
          curvex::validate(*setup->curved.geometry, setup->problem, setup->discretization);
      }
      catch (const ExcNotElliptic &failure)
      {
        if (!records_failures)
          throw;
        record_failure(copy, "not elliptic", failure.what());
      }
    };
    Case copy = c;
    if (dimension(c) == 2)
      check(set_up<2>(copy), copy);
    else
      check(set_up<3>(copy), copy);
    for (const char *column : {"min_jacobian_ratio", "status"})
      c.row.set(column, copy.row.text(column));
  }

  template <int dim>
  std::optional<Solution<dim>> EllipticStudy::solve_case(Case &c, const EllipticSetup<dim> &setup)
  {
    const Stopwatch watch;
    double next_report = seconds_between_progress;
    unsigned int iterations = 0;
    SolverSettings settings = setup.solver;
    settings.progress = [&](const unsigned int iteration, const double reduction)
    {
      iterations = iteration;
      if (iteration < 50 || iteration % 10 == 0)
        stop_if_requested();
      if (watch.seconds() < next_report)
        return;
      next_report = watch.seconds() + seconds_between_progress;
      log.line("  iteration " + std::to_string(iteration) + ": residual reduced to " +
               rounded(reduction, 'e', 1));
    };

    std::optional<Solution<dim>> solution;
    try
    {
      solution = solve(*setup.curved.geometry, setup.problem, setup.discretization, settings);
      c.row.set("seconds",
                dealii::Utilities::MPI::max(setup.curved.seconds + watch.seconds(), communicator));
    }
    catch (const ExcFailure &failure)
    {
      const bool not_elliptic = dynamic_cast<const ExcNotElliptic *>(&failure) != nullptr;
      if (!records_failures || !(not_elliptic || iterations >= settings.max_iterations) ||
          stop_requested())
        throw;
      record_failure(c, not_elliptic ? "not elliptic" : "not converged", failure.what());
    }
    log.add_time("solve", watch.seconds());
    return solution;
  }

  template <int dim>
  void EllipticStudy::run_in_dimension(Case &c)
  {
    const std::optional<EllipticSetup<dim>> setup = set_up<dim>(c);
    stop_if_requested();
    const std::optional<Solution<dim>> solution = setup ? solve_case(c, *setup) : std::nullopt;
    if (!solution)
      return;
    for (const std::string &notice : solution->notices)
      log.notice(notice);
    c.row.set("dofs", solution->n_dofs());
    c.row.set("iterations", setup->solver.method == SolverMethod::direct
                                ? std::nullopt
                                : std::optional<double>(solution->iterations));

    const Stopwatch measuring;
    const Measurements measured = measure(*solution, setup->exact);
    c.row.set("measure", measured.measure);
    c.row.set("solution_integral", measured.solution_integral);
    c.row.set("max_nodal_error", measured.max_nodal_error);
    c.row.set("l2_error", measured.l2_error);
    c.row.set("h1_error", measured.h1_error);
    evaluate(c, *setup, *solution);
    for (const auto &postprocessor : read_postprocessors<dim>(c.parameters))
      for (const auto &[column, value] : postprocessor->evaluate(*solution))
      {
        AssertThrow(c.row.text(column).empty() &&
                        std::count(result_columns.begin(), result_columns.end(), column) == 0,
                    ExcInput(c.parameters.locate("Postprocessors"), ": The column '", column,
                             "' is taken."));
        c.row.set(column, value);
      }
    log.add_time("errors", measuring.seconds());

    if (!c.parameters.boolean("Write fields"))
      return;
    const Stopwatch writing;
    std::map<std::string, Field<dim>> functions;
    if (setup->exact)
      functions["exact_solution"] = setup->exact->value;
    const NodalField field{"solution", solution->get_element(), solution->get_degree(),
                           [&](const unsigned int cell) { return solution->nodal_values(cell); }};
    c.row.set("fields", write_fields(*output, "solution-" + c.number, *setup->curved.geometry,
                                     {field}, functions));
    log.add_time("fields", writing.seconds());
  }

  void EllipticStudy::run_case(Case &c)
  {
    if (dimension(c) == 2)
      run_in_dimension<2>(c);
    else
      run_in_dimension<3>(c);
  }

  void EllipticStudy::report(const Table &table)
  {
    const bool has_errors =
        std::any_of(table.begin(), table.end(),
                    [](const Row &row) { return row.number("l2_error").has_value(); });
    if (!has_errors)
      table_columns.insert(table_columns.end(), {"measure", "solution_integral"});
    MeshStudy::report(table);
    if (!has_errors && table.size() > 1)
    {
      const Columns along = varying(table, size_axes).empty() ? Columns{"degree"} : size_axes;
      plot("solution_integral",
           {{"The integral of the solution", "DoFs", "", true, false, false,
             series_of(table, "dofs", "solution_integral", without(axis_columns(), along))}});
    }
    if (!table.back().text("fields").empty())
      products.push_back(table.back().text("fields"));
  }
} // namespace curvex::internal
