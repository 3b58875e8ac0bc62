"""Reactive limits: the outer loop that switches PV nodes to PQ and back, around any method."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from powerflow_cli.model.arrays import Complexes, Integers, Reals
from powerflow_cli.model.network import PQ, PV
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.circuit.equations import Equations, Point
from powerflow_cli.solvers.options import Options
from powerflow_cli.solvers.search.iteration import NO_NODES, Round, Run, Solver

Q_MARGIN, V_MARGIN = 1e-7, 1e-8  # p.u., so that rounding switches nothing
MOST_RELEASES = 3
STORED = 1e-6  # p.u.; voltages with less mismatch than this were written by a solver, with all their digits


class ReactiveLimits:
    """The limits of a circuit's PV nodes, times `scale`. A side is 1 at the most Q, -1 at the least, 0 between."""

    def __init__(self, circuit: Circuit, options: Options, scale: float = 1.0) -> None:
        self.enforced, self.releases = options.q_limits, options.q_release
        if self.enforced:
            self.nodes = np.flatnonzero(circuit.roles.kind == PV)
            self.low, self.high = (scale * limit[self.nodes] for limit in circuit.q_limits)
            self.fixed_q = scale * circuit.equations.generation.imag[self.nodes]

    def solve(
        self,
        solver: Solver,
        equations: Equations,
        start: Complexes,
        held: Integers | None = None,
        kept_locked: Integers = NO_NODES,
    ) -> Run:
        """Solve, limit and release together, and solve again, until nothing switches."""
        if not self.enforced:
            return solver(equations, start)
        side = np.zeros(len(self.nodes), np.int8) if held is None else held[self.nodes]
        releases, rounds = np.zeros(len(self.nodes), int), list[Round]()
        if kept_locked is not NO_NODES:
            releases[np.searchsorted(self.nodes, kept_locked)] = MOST_RELEASES
        run = solver(self._holding(equations, side), start)
        while run.converged:
            wanted = self._wanted_sides(run.point, side)
            locked = (wanted == 0) & (side != 0) & (releases >= MOST_RELEASES)
            switched = np.flatnonzero((wanted != side) & ~locked)
            if not switched.size:
                run = run._replace(locked=self.nodes[locked])
                side = self._named_by_voltage(run.point, side)
                break
            side[switched] = wanted[switched]
            releases[switched] += side[switched] == 0
            rounds.append(Round(run.rounds[0].mismatches, self.nodes[switched], side[switched]))
            run = solver(self._holding(run.point.equations, side), run.point.voltage)
        held = np.zeros(equations.grid.size, np.int8)
        held[self.nodes] = side
        return run._replace(rounds=rounds + run.rounds, side=held)

    def solve_roughly_first(
        self, rough: Solver, solver: Solver, equations: Equations, start: Complexes, held: Integers | None
    ) -> Run:
        """As `solve`, but settle the switching with a rough solver: a slow method then earns its last digits once."""
        first = self.solve(rough, equations, start, held)
        if not first.converged:
            return first
        run = self.solve(solver, equations, first.point.voltage, first.side)
        joined = run.rounds[0]._replace(mismatches=first.rounds[-1].mismatches[:-1] + run.rounds[0].mismatches)
        return run._replace(rounds=[*first.rounds[:-1], joined, *run.rounds[1:]])

    def held_at(self, equations: Equations, voltage: Complexes) -> Integers | None:
        """Return the sides of a stored solution in which nodes are held, or None if the voltages are no such thing."""
        if not (self.enforced and self.releases):
            return None
        below = abs(equations.target[self.nodes]) - abs(voltage[self.nodes])
        held = np.zeros(equations.grid.size, np.int8)
        held[self.nodes] = (below > V_MARGIN) & (self.high < np.inf)
        held[self.nodes] -= (below < -V_MARGIN) & (self.low > -np.inf)
        return held if held.any() and self._holding(equations, held[self.nodes]).at(voltage).largest < STORED else None

    def distances(self, run: Run, voltage_change: Complexes, q_change: Reals) -> Reals:
        """Return how many such changes it would take to switch each of the nodes, to first order."""
        side, voltage = run.sides(self.nodes), run.point.voltage[self.nodes]
        q, q_change = run.point.surplus(self.nodes).imag, q_change[self.nodes]
        to_limit = (np.where(q_change > 0, self.high, self.low) - q) / q_change
        rise = abs(voltage) * (voltage_change[self.nodes] / voltage).real
        returning = self.releases & (side * rise > 0) & (self.low < self.high) & ~np.isin(self.nodes, run.locked)
        to_release = np.where(returning, -self._above_set_point(run.point) / rise, np.inf)
        return np.nan_to_num(np.where(side == 0, to_limit, to_release), nan=np.inf, neginf=np.inf).clip(min=0)

    def _holding(self, equations: Equations, side: Integers) -> Equations:
        kind, generation = equations.kind.copy(), equations.generation.copy()
        kind[self.nodes] = np.maximum(np.where(side == 0, PV, PQ), kind[self.nodes] * (kind[self.nodes] > PV))
        generation.imag[self.nodes] = self.fixed_q + np.where(side > 0, self.high, np.where(side < 0, self.low, 0))
        return replace(equations, kind=kind, generation=generation)

    def _wanted_sides(self, point: Point, side: Integers) -> Integers:
        q, is_pv = point.surplus(self.nodes).imag, point.equations.kind[self.nodes] == PV
        wanted = side + (is_pv & (q > self.high + Q_MARGIN)) - (is_pv & (q < self.low - Q_MARGIN))
        if self.releases:  # at its most Q yet above its set point, or at its least and below
            wanted[(side * self._above_set_point(point) > V_MARGIN) & (self.low < self.high)] = 0
        return wanted

    def _named_by_voltage(self, point: Point, side: Integers) -> Integers:
        """A node without a range stands at both limits; name the one that keeps it from its set point."""
        by_voltage = np.where(self._above_set_point(point) > 0, -1, 1)
        return np.where((side != 0) & (self.low == self.high), by_voltage, side)

    def _above_set_point(self, point: Point) -> Reals:
        return abs(point.voltage[self.nodes]) - abs(point.equations.target[self.nodes])
