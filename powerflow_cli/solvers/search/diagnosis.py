"""Finds out why there is no solution, by asking easier questions of the same network."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from powerflow_cli.errors import named
from powerflow_cli.model.network import SLACK
from powerflow_cli.model.suspicions import suspicions
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.circuit.equations import Point
from powerflow_cli.solvers.circuit.grid import IDEAL_TRANSFORMER_X
from powerflow_cli.solvers.options import Options
from powerflow_cli.solvers.results.solution import OVERLOADED, Diagnosis
from powerflow_cli.solvers.search.iteration import Run
from powerflow_cli.solvers.search.ladder import Ladder
from powerflow_cli.solvers.search.nose import Station


def diagnose(ladder: Ladder, failure: Diagnosis) -> Diagnosis:
    """Return what can be added to the bare report of a ladder's failure."""
    circuit, options = ladder.circuit, ladder.options
    best = options._replace(method="newton", start="auto", max_iter=None)
    if options != best and (ladder := Ladder(circuit, best)).climb().is_operable:
        return failure._replace(message=f"{failure.message}\nA solution exists.", solves_with_defaults=True)
    found = (
        _overloaded(circuit, nose)
        if (nose := ladder.continuation.nose)
        else failure._replace(message=f"{failure.message}\nNo solution was found at a lighter load either.")
    )
    limited = options.q_limits and np.isfinite(circuit.q_limits).any()
    if limited and _operable_run(circuit, best._replace(q_limits=False)):
        cause = "It solves without reactive limits, so generators run out of reactive power."
        found = found._replace(message=f"{found.message}\n{cause}", solves_without_q_limits=True)
    if not options.distributed_slack and np.count_nonzero(circuit.generation_shares) > 1:
        shared = Circuit(circuit.network, distributed_slack=True, like=circuit.grid)
        if run := _operable_run(shared, best):
            duty = _slack_duty(circuit, run.point)
            asked = f"for about {duty:.0f} MW" if duty >= 0 else f"to absorb about {-duty:.0f} MW"
            cause = f"The slack is asked {asked}; it solves if all generators share the imbalance."
            found = found._replace(message=f"{found.message}\n{cause}", solves_with_distributed_slack=True)
    return found._replace(suspicious_data=(*_shorted_transformers(circuit), *suspicions(circuit.network)))


def _shorted_transformers(circuit: Circuit) -> Iterator[str]:
    grid = circuit.grid
    is_ideal = grid.branches.in_service & (grid.branches.x == IDEAL_TRANSFORMER_X)
    for row in np.flatnonzero(is_ideal & (grid.pattern.tails == grid.pattern.heads))[:1]:
        yield f"Closed switches short-circuit {circuit.network.branch_label(row)}, a transformer without impedance."


def _overloaded(circuit: Circuit, nose: Station) -> Diagnosis:
    buses = tuple(circuit.bus_numbers(nose.weakest_nodes(5)))
    message = (
        f"No solution: the network carries at most {_percent(nose.scale)} % of this load and generation.\n"
        f"Voltage collapses first at {named('bus', buses[:3])}."
    )
    return Diagnosis(OVERLOADED, message, buses, nose.scale)


def _percent(scale: float) -> str:
    return f"{100 * scale:.3g}" if scale < 0.9995 else f"{np.floor(1e5 * scale) / 1e3:g}"


def _operable_run(circuit: Circuit, options: Options) -> Run | None:
    attempt = Ladder(circuit, options._replace(start="estimate")).climb(last_resort=False)
    return attempt.run if attempt.is_operable else None


def _slack_duty(circuit: Circuit, shared: Point) -> float:
    """Return the MW that load and the losses at this point take beyond the other generators' schedules."""
    equations, kind, voltage = circuit.equations, circuit.roles.kind, shared.voltage
    imbalance = (voltage * shared.current.conj() - equations.scheduled(voltage)).real
    return (imbalance[kind <= SLACK].sum() + equations.generation.real[kind == SLACK].sum()) * circuit.network.base_mva
