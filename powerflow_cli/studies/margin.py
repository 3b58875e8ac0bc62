"""How far load and generation can grow before the voltage collapses."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from powerflow_cli.errors import InputError
from powerflow_cli.model.arrays import Reals
from powerflow_cli.model.edits import has_injections
from powerflow_cli.model.network import ISOLATED, PV, Network
from powerflow_cli.model.table import Table
from powerflow_cli.solvers.results.solution import Solution, Unsolved
from powerflow_cli.solvers.search.iteration import Run
from powerflow_cli.solvers.search.nose import Curve, Station, growth
from powerflow_cli.solvers.search.roots import looks_inoperable
from powerflow_cli.solvers.solve import solve, solve_circuit

STEP, FINEST_STEP, PRECISION = 0.03, 0.001, 1e-7
MOST_WEAK_BUSES = 5
MOST_LOWER_POINTS = 100
SIDES = {1: "max", -1: "min", 0: "released"}
GROWING_INJECTIONS = "Each --inject and --transfer counts as load here, and grows with the scale like any other."


class Margin(NamedTuple):
    """`max_scale` is below 1 for a case without a solution, and infinite where no limit was found."""

    network: Network
    max_scale: float
    load_mw: float  # at scale 1
    weakest: Table  # bus, name, vm_pu at the nose; the weakest first
    limits: Table  # bus, q_limit (max, min or released), scale; in the order of the scale
    curve: Table  # scale, p_load_mw, branch (upper or lower), vm_pu of the weakest bus
    voltages: Reals  # a row for each point of the curve, a column for each of the weakest buses
    warnings: list[str]

    @property
    def margin_mw(self) -> float:
        return (self.max_scale - 1) * self.load_mw

    @property
    def weakest_bus(self) -> int:
        return int(self.weakest["bus"][0])


def margin(network: Network, **options: Any) -> Margin:
    """Scale every load's P and Q and every generator's P until no solution is left. The keywords are `solve`'s."""
    base = solve(network, **options)
    if base.method == "dc":
        raise InputError("the DC approximation has no voltages to collapse; leave out --method dc.")
    if isinstance(base.outcome, Run) and not base.options.rescues and looks_inoperable(base.outcome):
        base = solve_circuit(base.circuit, base.options._replace(start="auto"))  # the curve is the operable root's
    curve = Curve(base.circuit, base.options, STEP, FINEST_STEP, PRECISION)
    with np.errstate(all="ignore"):
        nose, upper, switches = _climb(curve, _foothold(base, curve))
        descent = islice(curve.lower_branch(nose), MOST_LOWER_POINTS if curve.found_nose else 0)
        points = upper + [_sample(station) for station in descent]
    nodes, buses = nose.weakest_nodes(MOST_WEAK_BUSES), network.buses
    rows, voltages = base.circuit.grid.bus_of_node[nodes], np.array([vm[nodes] for _, vm in points])
    loads = buses.load_at(np.ones(len(buses))).real[base.circuit.roles.bus_kind != ISOLATED]
    scales, load_mw = np.array([scale for scale, _ in points]), float(loads.sum() * network.base_mva)
    branch = ["upper"] * len(upper) + ["lower"] * (len(points) - len(upper))
    return Margin(
        network,
        nose.scale if curve.found_nose else np.inf,
        load_mw,
        Table(bus=buses.number[rows], name=np.array(buses.labels(), object)[rows], vm_pu=voltages[len(upper) - 1]),
        Table.of_rows(sorted(switches, key=lambda row: (row["scale"], row["bus"])), ["bus", "q_limit", "scale"]),
        Table(scale=scales, p_load_mw=scales * load_mw, branch=branch, vm_pu=voltages[:, 0]),
        voltages,
        base.warnings + [GROWING_INJECTIONS] * has_injections(network),
    )


def _foothold(base: Solution, curve: Curve) -> Run:
    if isinstance(base.outcome, Run):
        run = base.outcome
    else:
        limit = base.diagnosis and base.diagnosis.max_scale
        if base.circuit.is_dead or not (lighter := curve.foothold(below=0.7 * min(limit or 1, 1))):
            raise Unsolved(base)
        run = lighter
    if not growth(run.point)[base.circuit.roles.kind <= PV].any():
        raise InputError("has no load or generation to scale, except at the slack.", base.network.source)
    return run


def _climb(curve: Curve, start: Run) -> tuple[Station, list[tuple[float, Reals]], list[dict[str, Any]]]:
    """Return the nose, the points up to it, and the switches between PV and PQ on the way."""
    points, switches, previous = [], list[dict[str, Any]](), None
    for station in curve.upper_branch(start):
        points.append(_sample(station))
        switches += _switches(curve, previous, station) if curve.limits.enforced else []
        previous = station
    return station, points, switches


def _sample(station: Station) -> tuple[float, Reals]:
    return station.scale, abs(station.run.point.voltage)


def _switches(curve: Curve, before: Station | None, after: Station) -> Iterator[dict[str, Any]]:
    """Place each switch between two stations where the first one's tangent meets the limit."""
    nodes = curve.limits.nodes
    new = after.run.sides(nodes)
    if before is None:
        old, scales = np.zeros_like(new), np.full(len(nodes), after.scale)
    else:
        old = before.run.sides(nodes)
        scales = np.minimum(before.scale + before.slope * curve.distances_to_switch(before), after.scale)
    changed = np.flatnonzero(old != new)
    for bus, side, scale in zip(curve.circuit.bus_numbers(nodes[changed]), new[changed], scales[changed], strict=True):
        yield {"bus": bus, "q_limit": SIDES[side], "scale": float(scale)}
