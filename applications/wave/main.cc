#include "wave_run.h"

#include <study/program/mesh_study.h>

namespace curvex::internal
{
  namespace
  {
    /** A sweep of wave problems. It ends at the first case that cannot be run. */
    class WaveStudy : public MeshStudy
    {
    public:
      WaveStudy()
          : MeshStudy("curvex-wave", "Solves the acoustic wave equation by explicit steps on "
                                     "curved mass-lumped triangles or tetrahedra.")
      {
        records_failures = false;
      }

    private:
      void declare_parameters() override
      {
        MeshStudy::declare_parameters();
        declare_wave_keys(parameters);
        adjustable_keys.insert("Time/Checkpoint interval");
        parameters.set_default("Discretization/Elements", "cubature");
        parameters.set_default("Discretization/Degrees", "3");
        parameters.declare("Write fields", "true", Keys::boolean(),
                           "Whether to write the snapshots, as a .pvd series of high-order cells.");
        axes.insert(axes.begin() + 1, {{"mass", "Time/Mass matrices"}, {"scheme", "Time/Orders"}});
        axes.push_back({"step_setting", "Time/Step sizes"});
        result_columns.insert(result_columns.end(), {"stable_step", "dt", "steps", "energy",
                                                     "energy_drift", "step_cpu_seconds"});
        table_columns = {"cells",    "dofs",     "dt",     "steps",        "l2_error",   "l2_order",
                         "h1_error", "h1_order", "energy", "energy_drift", "iterations", "seconds"};
        progress_columns = {"dofs", "steps", "l2_error", "seconds"};
      }

      bool adapt(Case &c) override
      {
        // In a sweep over elements and mass matrices, only some pairs exist.
        if (c.parameters.text("Time/Mass matrices") == "lumped" &&
            read_element(c.parameters) != ElementFamily::cubature &&
            parameters.list("Time/Mass matrices").size() > 1)
          return false;
        c.row.set("mass", read_wave_scheme(c.parameters).lumped ? "lumped" : "consistent");
        return MeshStudy::adapt(c);
      }

      double estimate_memory(Case & /*c*/, const CaseSize &size) override
      {
        // The vectors are no more than a multigrid solve has, and the media may vary.
        return estimate_solve_memory(size, SolverMethod::multigrid, size.points_per_cell);
      }

      void check_case(Case &c) override
      {
        MeshStudy::check_case(c);
        if (dimension(c) == 2)
          read_wave_data<2>(c.parameters, make_mesh(c).get_groups());
        else
          read_wave_data<3>(c.parameters, make_mesh(c).get_groups());
      }

      /** With --validate, it ends before the first step. */
      template <int dim>
      void simulate(Case &c)
      {
        const CurvedMesh<dim> curved = make_curved_mesh<dim>(c);
        if (!accept(c, curved))
          return;
        const Stopwatch watch;
        WaveRun<dim> wave(c, *curved.geometry, curved.mesh->get_groups(),
                          make_discretization(c, curved), log);
        log.add_time("operators", watch.seconds());
        if (options.validate)
          return;

        if (!wave.integrate(*output, [&] { return stop_requested(); }))
          return stop_if_requested();
        c.row.set("seconds",
                  dealii::Utilities::MPI::max(curved.seconds + watch.seconds(), communicator));
        wave.finish(*output);
      }

      void run_case(Case &c) override
      {
        if (dimension(c) == 2)
          simulate<2>(c);
        else
          simulate<3>(c);
      }

      void validate_case(Case &c) override
      {
        MeshStudy::validate_case(c);
        Case copy = c;
        run_case(copy);
        for (const char *column : {"min_jacobian_ratio", "status"})
          c.row.set(column, copy.row.text(column));
        // A coarser stand-in has a longer stable step.
        if (c.row.text("checked_on").empty())
          for (const char *column : {"stable_step", "steps"})
            c.row.set(column, copy.row.text(column));
      }

      void report(const Table &table) override
      {
        MeshStudy::report(table);
        for (const char *column : {"receivers", "plot", "fields"})
          if (!table.back().text(column).empty())
            products.push_back(table.back().text(column));
      }
    };
  } // namespace
} // namespace curvex::internal

int main(int argc, char **argv)
{
  return curvex::internal::WaveStudy().main(argc, argv);
}
