"""A branch outage as a small change to the solved base case. Where one cannot be sure of its answer, it gives None."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from powerflow_cli.model.arrays import Integers, Reals
from powerflow_cli.model.network import ISOLATED
from powerflow_cli.solvers import kernel
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.circuit.equations import Point
from powerflow_cli.solvers.circuit.jacobian import factor_jacobian
from powerflow_cli.solvers.methods.dc import DcModel, DcPoint
from powerflow_cli.solvers.options import Options
from powerflow_cli.solvers.search.iteration import Run, impatient, solver
from powerflow_cli.solvers.search.limits import ReactiveLimits

MOST_ITERATIONS = 15
SLOW = 0.03  # the ratio of two successive mismatches past which the Jacobian has gone stale
WORST = 0.02  # of the largest mismatch: nodes above it have their rows of the Jacobian renewed
LARGEST_DROP = 0.1  # p.u.; past it, the root has to pass the checks of a full solve


class Readings(NamedTuple):
    """By bus and by branch, in per unit, with NaN at a bus that is not energised."""

    vm: Reals
    flow: Reals
    q_gen: Reals


class NewtonShortcut:
    """Newton's method from the base solution, renewing only the rows of the factored Jacobian that have moved."""

    def __init__(self, circuit: Circuit, options: Options, base: Run) -> None:
        self.circuit, self.limits = circuit, ReactiveLimits(circuit, options)
        self.iterate = solver(
            impatient(self._steps), options.tol, min(options.max_iter or MOST_ITERATIONS, MOST_ITERATIONS)
        )
        self.held = base.side if options.q_release else None  # one-way switching starts afresh, as `solve` would
        self.equations, self.voltage = base.point.equations, base.point.voltage
        self.factors = factor_jacobian(base.point)
        self.renewed = [np.zeros(0, np.intp)]  # the nodes whose rows are no longer the base case's
        self.kind = self.equations.kind  # as factored
        self.floor = abs(self.voltage) - LARGEST_DROP
        self.dead = np.flatnonzero(circuit.roles.kind == ISOLATED)

    def __call__(self, branch: int, lost_buses: Integers) -> Readings | None:
        grid, pattern = self.circuit.grid, self.circuit.grid.pattern
        lost, kind = grid.node_of_bus[lost_buses], self.equations.kind.copy()
        kind[lost] = ISOLATED
        equations, ends = (
            replace(self.equations, grid=grid.without(branch), kind=kind),
            [pattern.tails[branch], pattern.heads[branch]],
        )
        self.stale, self.renewed = np.concatenate([ends, *self.renewed]), [np.array(ends)]
        run = self.limits.solve(self.iterate, equations, self.voltage, self.held)
        self.renewed.append(self.stale)
        voltage, vm = run.point.voltage, abs(run.point.voltage)
        vm[lost] = vm[self.dead] = np.nan
        if not run.converged or run.locked.size or (vm < self.floor).any():
            return None
        q_gen = run.point.surplus().imag + run.point.equations.generation.imag
        voltage[lost] = voltage[self.dead] = 0
        q_gen[lost] = np.nan
        flow = kernel.heavier_flows(pattern, grid.ports, voltage)
        flow[branch] = 0
        return Readings(vm[grid.node_of_bus], flow, q_gen[grid.node_of_bus])

    def _steps(self, point: Point) -> Iterator[Point]:
        (switched,) = (point.equations.kind != self.kind).nonzero()
        self.kind = point.equations.kind
        self._renew(point, switched)
        while True:
            before = point.largest
            point = point.equations.at(kernel.corrected(point.voltage, self.factors.solve(point.mismatch)))
            yield point
            if point.largest > SLOW * before:
                self._renew(point, (abs(point.mismatch.view(float)) > WORST * point.largest).nonzero()[0] // 2)

    def _renew(self, point: Point, nodes: Integers) -> None:
        equations, changed = point.equations, np.concatenate([nodes, self.stale])
        self.renewed.append(nodes)
        self.stale = changed[:0]
        slope = equations.load_slope(point.voltage)
        self.factors.factor_jacobian(equations.grid.ybus, point.voltage, slope, equations.kind, changed)


class LodfShortcut:
    """The DC flows after an outage, by line outage distribution factors, one column at a time."""

    def __init__(self, circuit: Circuit, base: DcPoint) -> None:
        self.circuit, self.model, self.flow = circuit, DcModel(circuit), base.flow
        self.vm = np.where(circuit.roles.bus_kind == ISOLATED, np.nan, 1)

    def __call__(self, branch: int, lost_buses: Integers) -> Readings | None:
        model, branches, vm = self.model, self.circuit.grid.branches, self.vm.copy()
        vm[lost_buses] = np.nan
        transfer = np.zeros(len(self.flow))
        transfer[branch] = 1
        injection = model.outflow(transfer)
        injection[self.circuit.grid.node_of_bus[lost_buses]] = 0  # what crossed a bridge now goes to the slack
        ptdf = model.flow_change(model.response(injection))
        remainder = 1 if lost_buses.size else 1 - ptdf[branch]
        if abs(remainder) < 1e-6:
            return None
        flow = abs(self.flow + ptdf * (self.flow[branch] / remainder))
        flow[branch] = flow[np.isnan(vm[branches.from_bus])] = 0
        return Readings(vm, flow, vm)
