"""The last resort, and the judge of roots: the operable solution is the one that continuation leads to."""

from __future__ import annotations

from typing import NamedTuple

from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.options import Options
from powerflow_cli.solvers.search.easy_network import continue_from_easy_network
from powerflow_cli.solvers.search.iteration import Run
from powerflow_cli.solvers.search.nose import Curve, Station

STEP = 0.1
ROUGH, FINE = 1e-4, 1e-8  # precisions of the nose


class Continuation(NamedTuple):
    solution: Run | None = None
    nose: Station | None = None  # where the solutions end, short of the full load


def continue_to_solution(circuit: Circuit, options: Options) -> Continuation:
    """Raise the load from a level that solves. Where none does, or that leads nowhere, begin with an easy network."""
    if start := Curve(circuit, options, STEP, STEP, ROUGH).foothold(below=1):
        found = _raise_load(Curve(circuit, options, STEP, STEP, ROUGH), start)
        if found.nose and found.nose.scale > 1 - 100 * ROUGH:
            found = _raise_load(Curve(circuit, options, STEP, STEP, FINE), found.nose.run)
        if found.solution or found.nose:
            return found
    return Continuation(continue_from_easy_network(circuit, options))


def _raise_load(curve: Curve, start: Run) -> Continuation:
    below = None
    for station in curve.upper_branch(start):
        if below and station.scale >= 1:
            return Continuation(curve.solution_at(1.0, below) or curve.solution_at(1.0, station))
        below = station
    return Continuation(nose=below if curve.found_nose else None)
