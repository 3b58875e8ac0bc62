"""What `solve` returns."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from powerflow_cli.errors import NoSolutionError
from powerflow_cli.model.arrays import Reals
from powerflow_cli.model.network import Network
from powerflow_cli.model.table import Table
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.options import Options
from powerflow_cli.solvers.results import tables, violations
from powerflow_cli.solvers.results.state import State, ac_state, dc_state
from powerflow_cli.solvers.search.iteration import Round, Run

if TYPE_CHECKING:
    from powerflow_cli.solvers.methods.dc import DcPoint

OVERLOADED, GAVE_UP = "overloaded", "gave-up"


class Diagnosis(NamedTuple):
    """Why there is no solution. `kind` is OVERLOADED if it was shown that none exists."""

    kind: str
    message: str
    worst_buses: tuple[int, ...] = ()
    max_scale: float | None = None
    solves_with_defaults: bool = False  # by Newton's method, from the automatic start
    solves_without_q_limits: bool = False
    solves_with_distributed_slack: bool = False
    suspicious_data: tuple[str, ...] = ()


class Unsolved(NoSolutionError):
    """A study needs a solved case. `solution` holds the diagnosis of this one."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution.diagnosis and solution.diagnosis.message)
        self.solution = solution


class Solution:
    """The outcome of a power flow. Arrays and tables are in file order, made on first use, and empty without one."""

    def __init__(
        self,
        circuit: Circuit,
        options: Options,
        outcome: Run | DcPoint | Diagnosis,
        rounds: list[Round],
        start: str | None = None,
        cautions: tuple[str, ...] = (),
    ) -> None:
        self.circuit, self.options, self.outcome, self.rounds, self.start = circuit, options, outcome, rounds, start
        self.network: Network = circuit.network
        self.method = options.method
        self.diagnosis = outcome if isinstance(outcome, Diagnosis) else None
        self.converged = self.diagnosis is None
        self.cautions = cautions  # the warnings that are about this root, rather than about the data
        self.warnings = [*self.network.warnings, *circuit.roles.warnings, *cautions]

    def __repr__(self) -> str:
        end = f"converged in {self.iterations} iterations" if self.converged else "no solution"
        return f"Solution({self.network.name!r}, {self.method}, {end})"

    def require(self) -> Solution:
        """Return this solution, or raise Unsolved if it is none."""
        if not self.converged:
            raise Unsolved(self)
        return self

    @property
    def iterations(self) -> int:
        """Of the start that worked, over all rounds of PV to PQ switching."""
        return sum(len(one.mismatches) - 1 for one in self.rounds)

    @property
    def max_mismatch_pu(self) -> float | None:
        last = self.rounds[-1].mismatches[-1] if self.rounds else np.inf
        return float(last) if last < np.inf else None

    @property
    def largest_mismatches(self) -> tuple[float, float]:
        """Of P and of Q, in per unit, once converged."""
        if not isinstance(self.outcome, Run):
            return self.max_mismatch_pu or 0.0, 0.0
        mismatch = self.outcome.point.mismatch
        return float(abs(mismatch.real).max()), float(abs(mismatch.imag).max())

    @cached_property
    def state(self) -> State:
        if isinstance(self.outcome, Diagnosis):
            return State(*[np.zeros(0, int)] * 2, *[np.zeros(0)] * 2, *[np.zeros(0, complex)] * 6)
        if isinstance(self.outcome, Run):
            return ac_state(self.circuit, self.outcome)
        return dc_state(self.circuit, self.outcome)

    @property
    def vm_pu(self) -> Reals:
        return self.state.vm

    @cached_property
    def va_deg(self) -> Reals:
        return tables.degrees(self.state)

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The buses, generators and branches, by column."""
        makers = {"buses": tables.bus_table, "generators": tables.generator_table, "branches": tables.branch_table}
        return {name: make(self.network, self.state) for name, make in makers.items()}

    @cached_property
    def buses(self) -> Any:
        return self.tables["buses"].frame()

    @cached_property
    def generators(self) -> Any:
        return self.tables["generators"].frame()

    @cached_property
    def branches(self) -> Any:
        return self.tables["branches"].frame()

    @cached_property
    def totals(self) -> dict[str, float]:
        return tables.totals(self.network, self.state) if self.converged else {}

    @cached_property
    def breaches(self) -> violations.Violations:
        if not self.converged:
            return violations.NONE
        return violations.violations_of(self.circuit, self.state, dc=self.method == "dc")

    @cached_property
    def violation_table(self) -> Table:
        return self.breaches.table(self.network)

    @cached_property
    def violations(self) -> list[dict[str, Any]]:
        """Each with its `kind`, `element`, `value` and `limit`."""
        return self.violation_table.rows()

    @cached_property
    def trace(self) -> list[dict[str, Any]]:
        """The mismatch at each iteration, and the buses that then switched. The count stands still over a switch."""
        steps, done = list[dict[str, Any]](), 0
        for mismatches, nodes, sides in self.rounds:
            for iteration, mismatch in enumerate(mismatches, done):
                steps.append(
                    {"iteration": iteration, "max_mismatch_pu": mismatch, "to_max": [], "to_min": [], "to_pv": []}
                )
            for key, side in (("to_max", 1), ("to_min", -1), ("to_pv", 0)):
                steps[-1][key] = sorted(self.circuit.bus_numbers(nodes[sides == side]))
            done += len(mismatches) - 1
        return steps
