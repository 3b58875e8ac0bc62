"""The limits that a solved network breaks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from powerflow_cli.model.arrays import Flags, Integers, Reals, sum_by, tidy
from powerflow_cli.model.network import ISOLATED, PV, SLACK, Network
from powerflow_cli.model.table import Table
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.results.state import State

MARGIN = 1e-6  # p.u.


class Breach(NamedTuple):
    """All violations of one kind, in per unit."""

    kind: str
    rows: Integers  # of the branch table for an overload, else of the bus table
    values: Reals
    limits: Reals


def breaches(circuit: Circuit, state: State, dc: bool) -> Iterator[Breach]:
    network = circuit.network
    if not dc:
        yield from _outside("vm", state.vm, network.buses.vm_min, network.buses.vm_max, state.kind != ISOLATED)
    flow, rating = apparent_flow(state), network.branches.rating
    over = np.flatnonzero((flow > rating + MARGIN) & (rating > 0))
    yield Breach("overload", over, flow[over], rating[over])
    if not dc:
        low, high = (sum_by(network.generators.bus, limit, len(network.buses)) for limit in circuit.unit_q_limits)
        yield from _outside("q", state.generation.imag, low, high, (state.kind == PV) | (state.kind == SLACK))


def apparent_flow(state: State) -> Reals:
    return np.maximum(abs(state.s_from), abs(state.s_to))


def violation_table(network: Network, found: list[Breach]) -> Table:
    kinds, elements, values, limits = list[str](), list[str](), list[float](), list[float]()
    for kind, rows, value, limit in found:
        noun, numbers = ("branch", rows + 1) if kind == "overload" else ("bus", network.buses.number[rows])
        unit = 1 if kind.startswith("vm") else network.base_mva
        kinds += [kind] * len(rows)
        elements += [f"{noun}:{number}" for number in numbers.tolist()]
        values += (value * unit).tolist()
        limits += tidy(limit * unit).tolist()
    return Table(kind=kinds, element=elements, value=values, limit=limits)


def _outside(quantity: str, values: Reals, low: Reals, high: Reals, applies: Flags) -> Iterator[Breach]:
    for end, limits, beyond in (("high", high, values > high + MARGIN), ("low", low, values < low - MARGIN)):
        rows = np.flatnonzero(beyond & applies)
        yield Breach(f"{quantity}_{end}", rows, values[rows], limits[rows])
