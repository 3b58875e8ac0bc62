"""Drives any method until its mismatch is small, and keeps the history."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from powerflow_cli.model.arrays import Complexes, Integers
from powerflow_cli.solvers.circuit.equations import Equations, Point
from powerflow_cli.solvers.methods.choice import Method

CONVERGED = "converged"
OUT_OF_ITERATIONS = "had not converged"
DIVERGED = "diverged"
STALLED = "stalled"
SINGULAR = "met a singular matrix"

CORRECTOR_LIMIT = 12  # iterations, for a step of a continuation
PATIENCE = 20  # iterations without a new lowest mismatch
HOPELESS_MISMATCH = 1e15
LARGEST_ROUNDING = 1e-3
NO_NODES = np.zeros(0, np.intp)


class Round(NamedTuple):
    """One run of a method: its mismatch at the start and after each iteration, and the switches that followed."""

    mismatches: list[float]
    switched: Integers = NO_NODES
    sides: Integers = NO_NODES


class Run(NamedTuple):
    """Where a method ended. On failure, `point` is the nearest that it came."""

    point: Point
    end: str
    rounds: list[Round]
    side: Integers | None = None  # of each node: 1 held at its most Q, -1 at its least, else 0
    locked: Integers = NO_NODES  # held nodes that would return to PV once more if they were let

    @property
    def converged(self) -> bool:
        return self.end == CONVERGED

    def sides(self, nodes: Integers) -> Integers:
        return np.zeros(len(nodes), np.int8) if self.side is None else self.side[nodes]


Solver = Callable[[Equations, Complexes], Run]


def solver(method: Method, tol: float, limit: int) -> Solver:
    """Return the function that solves equations from a start by this method."""

    def iterate(equations: Equations, start: Complexes) -> Run:
        nearest = point = equations.at(equations.pinned(start))
        mismatches, steps, improved_at = [point.largest], method(point), 0
        try:
            while point.largest >= tol and not (len(mismatches) > 1 and _stuck_in_rounding(point, mismatches, tol)):
                if not point.largest < HOPELESS_MISMATCH:
                    return Run(nearest, DIVERGED, [Round(mismatches)])
                if len(mismatches) > limit:
                    return Run(nearest, OUT_OF_ITERATIONS, [Round(mismatches)])
                if len(mismatches) - improved_at > max(PATIENCE, limit // 10):
                    return Run(nearest, STALLED, [Round(mismatches)])
                point = next(steps)
                mismatches.append(point.largest)
                if point.largest < nearest.largest:
                    nearest, improved_at = point, len(mismatches)
        except StopIteration:
            if not _within_rounding(point, tol):
                return Run(nearest, STALLED, [Round(mismatches)])
        except np.linalg.LinAlgError:
            return Run(nearest, SINGULAR, [Round(mismatches)])
        return Run(point, CONVERGED, [Round(mismatches)])

    return iterate


def impatient(method: Method) -> Method:
    """Return the method, ending as soon as a step after the first fails to halve the mismatch.

    A corrector that does not converge at once is about to leave the branch of solutions that it should follow.
    """

    def steps(start: Point) -> Iterator[Point]:
        ceiling = np.inf
        for point in method(start):
            if not point.squares < ceiling:
                return
            ceiling = point.squares / 4
            yield point

    return steps


def _stuck_in_rounding(point: Point, mismatches: list[float], tol: float) -> bool:
    return mismatches[-1] >= mismatches[-2] and _within_rounding(point, tol)


def _within_rounding(point: Point, tol: float) -> bool:
    """Beside a branch of next to no impedance, the last bit of a voltage is worth more than the tolerance."""
    if not point.largest < LARGEST_ROUNDING:
        return False
    return bool((abs(point.mismatch) < 2 * np.maximum(point.equations.grid.rounding, tol / 2)).all())
