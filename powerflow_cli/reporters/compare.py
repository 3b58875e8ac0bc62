"""The report of `pf compare`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from powerflow_cli.model.table import Table
from powerflow_cli.reporters.diagnosis import explanation
from powerflow_cli.reporters.report import Block, Column, Facts, Heading, Report, case_lines
from powerflow_cli.studies.compare import Comparison, Trial


class ComparisonReport(Report):
    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison

    def data(self) -> dict[str, Any]:
        network, _, trials, methods, unsolved, warnings = self.comparison
        return {
            "case": network.name,
            "changes": network.changes,
            "converged": unsolved is None,
            "methods": Table(methods, mismatches=[trial.history["max_mismatch_pu"] for trial in trials]),
            "warnings": warnings,
            "diagnosis": unsolved and unsolved.diagnosis and unsolved.diagnosis._asdict(),
        }

    def tables(self) -> dict[str, Table]:
        steps = ({"method": trial.method} | step for trial in self.comparison.trials for step in trial.history.rows())
        history = Table.of_rows(steps, ["method", "iteration", "max_mismatch_pu"])
        return {"methods": self.comparison.methods, "mismatches": history}

    def blocks(self) -> Iterator[Block]:
        network, options, trials, _, unsolved, _ = self.comparison
        yield Heading("METHODS COMPARED")
        yield case_lines(network)
        yield Facts({"Tolerance": f"{options.tol:g} p.u.", "Reactive limits": "on" if options.q_limits else "off"})
        yield list(self._columns())
        yield "dV, dAngle and dFlow are the largest differences from newton's solution."
        if failures := {trial.method: _reason(trial) for trial in trials if trial.message}:
            yield Heading("FAILURES")
            yield Facts(failures)
        if unsolved:
            yield explanation(unsolved)

    def _columns(self) -> Iterator[Column]:
        methods, trials = self.comparison.methods, self.comparison.trials
        yield Column("Method", methods["method"])
        yield Column("Converged", ["yes" if trial.converged else "no" for trial in trials])
        yield Column("Start", methods["start"])
        yield Column("Iterations", [trial.solution and trial.solution.iterations for trial in trials], 0)
        for title, key, unit in (
            ("Mismatch", "max_mismatch_pu", "p.u."),
            ("dV", "vm_difference_pu", "p.u."),
            ("dAngle", "va_difference_deg", "deg"),
            ("dFlow", "p_flow_difference_mw", "MW"),
        ):
            yield Column(title, [_magnitude(value) for value in methods[key]], unit=unit)
        if "time_s" in methods:
            yield Column("Time", [seconds and 1000 * seconds for seconds in methods["time_s"]], 2, "ms")


def _magnitude(value: float | None) -> str:
    return "" if value is None else f"{value:.1e}" if value else "0"


def _reason(trial: Trial) -> str:
    """Return the first line of the message, less the words that its place in the report makes needless."""
    return str(trial.message).partition("\n")[0].removeprefix(f"No solution found: {trial.method} ")
