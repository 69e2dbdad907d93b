#ifndef CURVEX_APPLICATIONS_WAVE_WAVE_RUN_H
#define CURVEX_APPLICATIONS_WAVE_WAVE_RUN_H

#include "time_series.h"
#include "wave_keys.h"

#include <study/program/sweep.h>

namespace curvex::internal
{
  /** One case on its way from time 0 to the end time. All members are collective. */
  template <int dim>
  class WaveRun
  {
  public:
    /** Makes every check of the data, chooses the step, and fills in the row's columns on these. */
    WaveRun(Case &c, const MeshGeometry<dim> &geometry, const PhysicalGroups &groups,
            const Discretization<dim> &discretization, Log &log);

    /**
     * Steps from the checkpoint, if there is one, and writes the snapshots. Returns false, with a
     * checkpoint written, if @p should_stop has ended it early.
     */
    bool integrate(OutputDirectory &output, const std::function<bool()> &should_stop);

    /** Fills in the rest of the row, and writes the time series and their plots. */
    void finish(OutputDirectory &output);

  private:
    double time_of(const double step) const { return end_time * (step / n_steps); }

    /** Takes what is due at this step. */
    void record(OutputDirectory &output);

    void record_energy();

    void write_snapshot(OutputDirectory &output);

    void write_series(OutputDirectory &output);

    Case &c;
    Log &log;
    const WaveData<dim> data;
    WaveStepper<dim> stepper;
    const MPI_Comm communicator;
    const std::vector<PointWeights> receivers;
    TimeSeries traces, energies;
    const double end_time;
    const std::uint64_t receiver_interval;
    std::uint64_t n_steps = 0;
    std::vector<std::uint64_t> snapshot_steps;
    /** On this rank, of the steps alone. */
    double cpu_seconds = 0;
  };
} // namespace curvex::internal

#endif
