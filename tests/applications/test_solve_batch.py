"""curvex-solve as a batch job: broken runs, signals, the output directory, and job arrays."""
import os
import resource
import signal
import subprocess
import unittest
from pathlib import Path

from support import BIN, ROOT, TIMEOUT, ProgramTest, prm, read_csv
from support.fields import read_pvtu

SMALL = {"Mesh/Subdivisions": "2, 4", "Discretization/Degrees": "1..3",
         "Equation/Exact solution": "sin(3*x + y)"}
LONG = {**SMALL, "Mesh/Subdivisions": "21..30"}


def timeless(rows):
    return [{key: value for key, value in row.items() if key != "seconds"} for row in rows]


class Batch(ProgramTest):
    def start(self, parameters, cases_done, **keywords):
        """A run that has finished some of its cases."""
        words, _ = self.command(parameters, **keywords)
        process = subprocess.Popen(words, cwd=self.folder, text=True, stdin=subprocess.DEVNULL,
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        for line in process.stdout:
            if line.startswith(f"[{cases_done}/"):
                return process
        self.fail(process.stderr.read())

    def test_a_broken_run_ends_as_an_unbroken_one(self):
        whole = self.run_program(LONG)
        for done, number, status in ((2, signal.SIGKILL, -9), (12, signal.SIGTERM, 1)):
            process = self.start(LONG, done, output="broken")
            process.send_signal(number)
            self.assertEqual(process.wait(TIMEOUT), status)
        self.assertIn("Stopped by SIGTERM", process.stderr.read())
        (self.folder / "broken" / "state" / "case-1").write_text("Curvex case, format 1\nh\t0.")
        resumed = self.run_program(LONG, output="broken")
        self.assertRegex(resumed.stdout, r"(?s)case-1' is damaged.*Resuming: [12]?\d of 30")
        self.assertNotIn("[2/30]", resumed.stdout)
        self.assertEqual(timeless(resumed.rows), timeless(whole.rows))

    def test_a_signal_to_one_rank_or_the_clock_stops_all(self):
        process = self.start({**LONG, "Mesh/Refinements": "0, 1, 2"}, 1, ranks=2)
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        ranks = children.read_text().split() if children.exists() else []
        os.kill(int(ranks[-1]) if len(ranks) == 2 else process.pid, signal.SIGUSR1)
        errors = process.communicate(timeout=TIMEOUT)[1]
        self.assertEqual((process.returncode, errors.count("Stopped by SIGUSR1")), (1, 1))
        self.assert_refused({**SMALL, "Wall time limit": "0:00:00.001"}, "Wall time limit",
                            status=1, ranks=2)

    def test_two_runs_cannot_share_a_directory(self):
        process = self.start(LONG, 1, output="shared")
        process.send_signal(signal.SIGSTOP)
        self.assert_refused(LONG, "Another run", "--overwrite", output="shared")

    def test_other_parameters_never_replace_results_unasked(self):
        first = self.run_program(SMALL, output="results")
        (first.output / "notes.txt").write_text("mine")
        other = {**SMALL, "Discretization/Degrees": 2}
        refused = self.assert_refused(other, "Degrees was '1, 2, 3' and is now '2'",
                                      output="results")
        self.assertEqual(refused.rows, first.rows)
        replaced = self.run_program(other, "--overwrite", output="results")
        self.assertEqual(len(replaced.rows), 2)
        self.assertEqual(len(list(replaced.output.glob("**/*vtu"))), 4)
        self.assertEqual((first.output / "notes.txt").read_text(), "mine")

    def test_files_of_unknown_origin_are_left_alone(self):
        for name in ("results.csv", "log.txt"):
            (self.folder / name).mkdir()
            (self.folder / name / name).write_text("mine")
            self.assert_refused(SMALL, "no record says which run", output=name)
            self.assertEqual((self.folder / name / name).read_text(), "mine")

    def test_a_changed_input_file_is_another_parameter(self):
        rule = {**SMALL, "Discretization/Face quadrature file": "rule.csv"}
        (self.folder / "rule.csv").write_text("weight,x\n1,0.5\n")
        self.run_program(rule, output="results")
        (self.folder / "rule.csv").write_text("weight,x\n0.5,0\n0.5,1\n")
        self.assert_refused(rule, "hash of Discretization/Face quadrature file", output="results")

    def test_a_failed_write_keeps_what_was_there(self):
        # A limit on the size of files stands in for a full disk. It lets the first case through.
        def limit_files():
            resource.setrlimit(resource.RLIMIT_FSIZE, (5 << 20, 5 << 20))

        sweep = {**SMALL, "Mesh/Subdivisions": "2, 120", "Discretization/Degrees": 2}
        failed = self.assert_refused(sweep, "cannot be written", status=1, output="results",
                                     preexec_fn=limit_files)
        self.assertEqual(read_pvtu(failed.output / failed.row()["fields"]).GetNumberOfCells(), 8)
        self.assertEqual(list(failed.output.glob("**/*.unfinished")), [])
        self.assertEqual(self.run_program(sweep, output="results").rows[0], failed.row())

    def test_job_arrays_share_out_a_sweep(self):
        # The scheduler is a stand-in: the variables that it sets, and an srun that runs one rank.
        whole = self.run_program(SMALL)
        (self.folder / "a sweep.prm").write_text(prm(SMALL))
        (self.folder / "nodes").write_text("localhost\n")
        (self.folder / "srun").write_text('#!/bin/sh\nshift\nexec "$@"\n')
        (self.folder / "srun").chmod(0o755)

        def job(script, *words, **variables):
            path = os.pathsep.join([str(self.folder), str(BIN), os.environ["PATH"]])
            environment = {**os.environ, "PATH": path, "PBS_O_WORKDIR": str(self.folder),
                           "PBS_NODEFILE": "nodes", "PRM": "a sweep.prm", **variables}
            return subprocess.run(["bash", ROOT / "scripts" / "cluster" / script, *words],
                                  cwd=self.folder, env=environment, capture_output=True,
                                  stdin=subprocess.DEVNULL, text=True, timeout=TIMEOUT)

        command = ("curvex-solve", "a sweep.prm")
        job("array.slurm", *command, SLURM_ARRAY_TASK_ID="1",
            SLURM_ARRAY_TASK_MAX="2").check_returncode()
        self.assertIn("lack 3 of the 6 cases", job("single.slurm", *command, "--merge").stderr)
        job("job.pbs", PBS_ARRAY_INDEX="2", CURVEX_PARTS="2").check_returncode()
        job("job.pbs", MERGE="1").check_returncode()
        merged = self.folder / "output"
        self.assertEqual(timeless(read_csv(merged / "results.csv")), timeless(whole.rows))
        self.assertEqual(read_pvtu(merged / whole.rows[-1]["fields"]).GetNumberOfCells(), 32)
        self.assertTrue((merged / "error_h.gp").exists())


if __name__ == "__main__":
    unittest.main()
