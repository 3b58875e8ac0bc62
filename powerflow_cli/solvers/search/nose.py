"""Continuation power flow: follows the solution as load and generation grow, round the nose of the PV curve.

The parameter is the distance that the voltages have moved, which keeps growing where the scale turns back, be it at a
smooth nose or at the corner that a reactive limit makes.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from powerflow_cli.model.arrays import Complexes, Integers, Reals
from powerflow_cli.solvers import kernel
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.circuit.equations import Point
from powerflow_cli.solvers.circuit.jacobian import factor_jacobian, solve_linearised, voltage_change
from powerflow_cli.solvers.methods.newton import controlled_newton, newton
from powerflow_cli.solvers.options import Options
from powerflow_cli.solvers.search.iteration import CORRECTOR_LIMIT, Run, impatient, solver
from powerflow_cli.solvers.search.limits import ReactiveLimits
from powerflow_cli.solvers.search.roots import is_sound, looks_inoperable, support_lowers_voltage
from powerflow_cli.solvers.search.starts import estimated_start, flat_start

ANGLE_WEIGHT = 0.1  # a radian counts as much as this change of ln V
SCALE_WEIGHT = 0.1  # and so does a doubling of the scale
SHORTEST_STEP = 1e-9
MOST_STEPS = 2000
LARGEST_SCALE = 1e6
FOOTHOLDS = (0.9, 0.7, 0.4, 0.1, 0.01, 1e-4)


class Station(NamedTuple):
    """A solution on the curve, and how its voltages (as a polar step) and its scale change with the distance."""

    run: Run
    tangent: Complexes
    slope: float

    @property
    def scale(self) -> float:
        return self.run.point.equations.scale

    def weakest_nodes(self, most: int) -> Integers:
        """Return the nodes whose voltage falls fastest here, or whose angle moves fastest if no voltage falls."""
        fall = -self.tangent.imag if self.tangent.imag.min() < -1e-9 else abs(self.tangent.real)
        order = np.argsort(-fall, kind="stable")[:most]
        return order[fall[order] >= 0.1 * fall.max()]


class Curve:
    """Steps are at most `step` long, and are cut down to as little as `finest` so as to end at the next switch."""

    def __init__(self, circuit: Circuit, options: Options, step: float, finest: float, precision: float) -> None:
        self.circuit, self.limits = circuit, ReactiveLimits(circuit, options)
        largest_power = abs(circuit.equations.scheduled(flat_start(circuit))).max()
        self.tol = min(options.tol, 1e-8, precision * largest_power)  # a feeder's loads may be tiny in per unit
        self.longest_step, self.finest_step, self.precision = step, finest, precision
        self.found_nose = False

    def foothold(self, below: float) -> Run | None:
        """Return an operable solution at some scale under this one."""
        iterate = solver(controlled_newton, self.tol, CORRECTOR_LIMIT)
        for fraction in FOOTHOLDS:
            equations = replace(self.circuit.equations, scale=fraction * below)
            run = self.limits.solve(iterate, equations, estimated_start(self.circuit, equations))
            if run.converged and not looks_inoperable(run):
                return run
        return None

    def upper_branch(self, start: Run) -> Iterator[Station]:
        """Yield stations of rising scale. If `found_nose` is then set, the last is within `precision` of the nose."""
        here, step, overshot = _station(start), self.longest_step, False
        yield here
        for _ in range(MOST_STEPS):
            if here.scale > LARGEST_SCALE:
                return
            if self.limits.enforced and step > self.finest_step:
                step = min(step, self.distances_to_switch(here).min(initial=np.inf) + self.finest_step)
            ahead = self._advance(here, step)
            if ahead and ahead.slope > 0 and ahead.scale > here.scale:
                here, step, overshot = ahead, step / 2 if overshot else min(2 * step, self.longest_step), False
                yield here
            elif here.slope * step > self.precision * here.scale and step > SHORTEST_STEP:
                step, overshot = step / 2, ahead is not None
            elif beyond := self.solution_at(here.scale * (1 + 10 * self.precision), here):
                here, step, overshot = _station(beyond), self.longest_step, False  # a kink, and not the nose
                yield here
            else:
                self.found_nose = True
                return

    def lower_branch(self, nose: Station) -> Iterator[Station]:
        """Yield stations of falling scale, as far as they can be followed."""
        here, step = nose, self.longest_step
        while step > self.longest_step / 64 and abs(here.run.point.voltage).min() > 0.1:
            ahead = self._advance(here, step)
            if ahead and 0 < ahead.scale < here.scale * (1 - 1e-9):
                here, step = ahead, min(2 * step, self.longest_step)
                yield here
                if here.scale < 0.1 * nose.scale:
                    return
            else:
                step /= 2

    def solution_at(self, scale: float, near: Station) -> Run | None:
        """Return the operable solution at exactly this scale, if Newton's method finds it from the station."""
        point, corrector = near.run.point, solver(impatient(newton), self.tol, CORRECTOR_LIMIT)
        equations = replace(point.equations, scale=scale)
        run = self.limits.solve(corrector, equations, point.voltage, near.run.side, near.run.locked)
        if not is_sound(run):
            return None
        # Behind a negative reactance, the upper branch itself may show the sign of the lower one.
        return None if support_lowers_voltage(run.point) and not support_lowers_voltage(point) else run

    def distances_to_switch(self, here: Station) -> Reals:
        """Return how far along the tangent each of `limits.nodes` switches."""
        point = here.run.point
        change = voltage_change(point, here.tangent)
        return self.limits.distances(here.run, change, (point.surplus_change(change) + here.slope * growth(point)).imag)

    def _advance(self, here: Station, step: float) -> Station | None:
        """Predict along the tangent, and correct at right angles to it."""
        point, normal = here.run.point, _normal(here.tangent)
        corrector = solver(impatient(lambda start: _across(start, normal)), self.tol, CORRECTOR_LIMIT)
        equations = replace(point.equations, scale=float(here.scale + step * here.slope))
        predicted = kernel.corrected(point.voltage, -step * here.tangent)
        run = self.limits.solve(corrector, equations, predicted, here.run.side, here.run.locked)
        try:
            return _station(run, normal) if is_sound(run) else None
        except np.linalg.LinAlgError:
            return None


def growth(point: Point) -> Complexes:
    """Return d mismatch / d scale."""
    equations = point.equations
    added = replace(equations, scale=0).scheduled(point.voltage) - replace(equations, scale=1).scheduled(point.voltage)
    return added - equations.shared(added)


def _across(point: Point, normal: Complexes) -> Iterator[Point]:
    """Newton's method with the scale as one more unknown, and no movement along `normal` as one more equation."""
    factors = None
    while True:
        factors = factor_jacobian(point, factors)
        error, by_scale = (solve_linearised(point, factors, side) for side in (point.mismatch, growth(point)))
        change = -_dot(normal, error) / _dot(normal, by_scale)
        equations = replace(point.equations, scale=float(point.equations.scale + change))
        point = equations.at(kernel.corrected(point.voltage, error + change * by_scale), factors)
        yield point


def _station(run: Run, onward: Complexes | None = None) -> Station:
    """Find the tangent that points `onward`, or else to a larger scale."""
    point = run.point
    tangent = -solve_linearised(point, point.factors or factor_jacobian(point), growth(point))
    scale_speed = SCALE_WEIGHT / max(point.equations.scale, 1e-9)
    length = max(abs(tangent.imag).max(), ANGLE_WEIGHT * abs(tangent.real).max(), scale_speed)
    slope = (-1 if onward is not None and _dot(onward, tangent) < 0 else 1) / length
    return Station(run._replace(point=point._replace(factors=None)), slope * tangent, float(slope))


def _normal(tangent: Complexes) -> Complexes:
    return ANGLE_WEIGHT**2 * tangent.real + 1j * tangent.imag


def _dot(one: Complexes, other: Complexes) -> np.floating:
    return (one.view(float) * other.view(float)).sum()
