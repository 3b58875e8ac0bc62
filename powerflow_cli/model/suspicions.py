"""Data that are legal but probably not what their author meant."""

from collections.abc import Iterator

import numpy as np

from powerflow_cli.errors import named
from powerflow_cli.model.arrays import Flags
from powerflow_cli.model.network import ISOLATED, PQ, SLACK, Network


def suspicions(network: Network) -> list[str]:
    """Return one sentence for each kind of doubtful data."""
    return [*_about_branches(network), *_about_generators(network), *_about_buses(network)]


def _rows(noun: str, flags: Flags) -> str:
    return named(noun, (np.flatnonzero(flags) + 1).tolist())


def _about_branches(network: Network) -> Iterator[str]:
    branches, on = network.branches, network.branches.in_service
    impedance, flow = np.hypot(branches.r, branches.x), _typical_power(network)
    if on.any() and (typical := np.median(impedance[on])) > 0.5 and typical * flow > 0.25:
        yield (
            f"The typical branch impedance is {typical:.3g} p.u., which looks like ohms or per cent. "
            "Divide ohms by kV squared over the MVA base."
        )
    elif (lone := on & (impedance * network.branches.rating > 3)).any():
        yield f"The impedance of {_rows('branch', lone)} is far too high for the rating; is it in ohms or per cent?"
    if (odd := on & ((branches.ratio < 0.5) | (branches.ratio > 2))).any():
        yield f"The tap ratio of {_rows('branch', odd)} is far from 1; it should be per unit, not a ratio of kV."
    if (odd := on & (abs(branches.shunt_from + branches.shunt_to) * impedance > 2)).any():
        yield f"The charging of {_rows('branch', odd)} is too large for a line; it should be in p.u., not MVAr."
    if (odd := on & (branches.from_bus == branches.to_bus)).any():
        yield f"Both ends of {_rows('branch', odd)} are at one bus."


def _about_generators(network: Network) -> Iterator[str]:
    generators, on = network.generators, network.generators.in_service
    kind = network.buses.kind[generators.bus]
    if not (on & (kind == SLACK)).any():
        yield "No slack bus has a generator in service."
    if (odd := on & (generators.q_min > generators.q_max)).any():
        yield f"Qmin is above Qmax at {_rows('generator', odd)}."
    if (odd := on & (generators.p_min > generators.p_max)).any():
        yield f"Pmin is above Pmax at {_rows('generator', odd)}."
    if (odd := on & (kind != PQ) & (abs(generators.v_set - 1) > 0.25)).any():
        yield f"The voltage set point of {_rows('generator', odd)} is far from 1; it should be in p.u., not kV."
    load, capacity = network.buses.load.real[network.buses.kind != ISOLATED].sum(), generators.p_max[on].sum()
    if load > capacity > 0:
        load_mw, capacity_mw = load * network.base_mva, capacity * network.base_mva
        yield f"The load of {load_mw:.6g} MW is more than all generators' Pmax, {capacity_mw:.6g} MW."


def _about_buses(network: Network) -> Iterator[str]:
    buses, branches = network.buses, network.branches
    if (odd := buses.vm_min > buses.vm_max).any():
        yield f"Vmin is above Vmax at {named('bus', buses.number[odd].tolist())}."
    strength = np.zeros(len(buses))
    with np.errstate(divide="ignore", invalid="ignore"):
        admittance = np.where(branches.in_service, 1 / np.hypot(branches.r, branches.x), 0)
    np.add.at(strength, np.concatenate([branches.from_bus, branches.to_bus]), np.tile(admittance, 2))
    supplied = np.isin(np.arange(len(buses)), network.generators.bus[network.generators.in_service])
    if (odd := (abs(buses.load) > strength) & (strength > 0) & ~supplied).any():
        yield (
            f"The load at {named('bus', buses.number[odd].tolist())} is more than its branches would carry into "
            "a short circuit; is it in kW?"
        )


def _typical_power(network: Network) -> float:
    loads = abs(network.buses.load)
    return float(np.mean(loads[loads > 0])) if loads.any() else 0.0
