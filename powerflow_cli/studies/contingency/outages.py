"""Solves outages of one network: the work that a worker does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from powerflow_cli.model.arrays import Integers, Reals
from powerflow_cli.model.edits import without
from powerflow_cli.model.network import ISOLATED, SLACK, Network
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.kernel import engine
from powerflow_cli.solvers.results.solution import Diagnosis, Solution
from powerflow_cli.solvers.results.violations import NONE, Monitor, Violations, readings_of
from powerflow_cli.solvers.search.iteration import Run
from powerflow_cli.solvers.solve import solve_circuit
from powerflow_cli.studies.contingency.shortcuts import LodfShortcut, NewtonShortcut
from powerflow_cli.studies.contingency.splits import NO_BUSES, Splits

Outage = tuple[str, int]  # "branch" or "gen", and its row


class Outcome(NamedTuple):
    status: str
    lost_buses: Integers
    violations: Violations = NONE
    vm_min: float = np.nan
    vm_max: float = np.nan
    max_loading: float = np.nan
    message: str | None = None


class OutageSolver:
    """Most branch outages take a shortcut. The rest are solved in full, on the base case's ordering and voltages."""

    def __init__(self, base: Solution) -> None:
        self.base, self.splits = base, Splits(base.circuit)
        self.options = base.options._replace(start="auto")
        self.monitor = Monitor(base.circuit, dc=base.method == "dc")
        rating = base.network.branches.rating
        self.per_rating = 1 / np.where(rating > 0, rating, np.nan)

    def solve(self, outages: Sequence[Outage]) -> list[Outcome]:
        """Each call starts afresh, so that no result depends on what its worker did before."""
        with np.errstate(all="ignore"):
            shortcut = self._shortcut()
            return [self._solve(*outage, shortcut) for outage in outages]

    def _solve(self, noun: str, row: int, shortcut: NewtonShortcut | LodfShortcut | None) -> Outcome:
        circuit = self.base.circuit
        if not (circuit.grid.branches.in_service if noun == "branch" else circuit.roles.running)[row]:
            return self._outcome_of(self.base, NO_BUSES)
        lost = self.splits.lost_buses(row) if noun == "branch" else NO_BUSES
        keeps_slacks = not lost.size or SLACK not in circuit.roles.bus_kind[lost]
        if noun == "branch" and keeps_slacks and shortcut and (readings := shortcut(row, lost)) is not None:
            return self._outcome(readings, self.monitor.check(readings), lost)
        network = without(self._solved_network, noun, row)
        network = replace(network, buses=network.buses.edited(lost, kind=ISOLATED))
        solution = solve_circuit(Circuit(network, self.options.distributed_slack, like=circuit.grid), self.options)
        return self._outcome_of(solution, lost)

    def _outcome_of(self, solution: Solution, lost: Integers) -> Outcome:
        if solution.diagnosis:
            return Outcome("no-solution", lost, message=solution.diagnosis.message)
        dead = solution.state.kind == ISOLATED
        lost = np.flatnonzero(dead & (self.base.state.kind != ISOLATED))  # a part left without a generator too
        outcome = self._outcome(readings_of(solution.state), solution.breaches, lost)
        return outcome._replace(message=" ".join(solution.cautions) or None)

    def _outcome(self, readings: Reals, violations: Violations, lost: Integers) -> Outcome:
        size = len(self.base.network.buses)
        vm, loading = readings[:size], readings[size:-size] * self.per_rating
        extremes = np.fmin.reduce(vm), np.fmax.reduce(vm), np.fmax.reduce(loading, initial=np.nan)
        return Outcome("islanded" if lost.size else "solved", lost, violations, *extremes)

    @cached_property
    def _solved_network(self) -> Network:
        """The base case with its solution as the start, and the slacks that it was given."""
        network, state = self.base.network, self.base.state
        buses = replace(network.buses, vm=state.vm, va=state.va).edited(state.kind == SLACK, kind=SLACK)
        return replace(network, buses=buses.edited(state.kind == SLACK, va=network.buses.va[state.kind == SLACK]))

    def _shortcut(self) -> NewtonShortcut | LodfShortcut | None:
        circuit, outcome = self.base.circuit, self.base.outcome
        if isinstance(outcome, Diagnosis) or circuit.grid.is_switch.any() or self.options.distributed_slack:
            return None
        if not isinstance(outcome, Run):
            return LodfShortcut(circuit, outcome)
        fits = self.options.method == "newton" and engine.OutageNewton and circuit.equations.varying_load is None
        return NewtonShortcut(circuit, self.options, outcome) if fits else None
