"""What-if changes, written as on the command line. Each returns a new Network that records what was done."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from powerflow_cli.errors import InputError, counted, listed
from powerflow_cli.model.build import MAX_VALUE
from powerflow_cli.model.network import Branches, Network

# How `Network.changes` records these changes.
INJECTED, SENT, SCALED = "MVAr injected at bus", "MW sent from bus", "load and generation scaled by"


def what_if(
    network: Network,
    *,
    scale: float = 1.0,
    scale_load: float = 1.0,
    outage: Iterable[str] = (),
    add_line: Iterable[str] = (),
    inject: Iterable[str] = (),
    transfer: Iterable[str] = (),
) -> Network:
    """Return the network with these changes, made in the order of the keywords.

    For example `outage=["4-5", "gen:3"]`, `add_line=["1-2:r=0.01,x=0.1"]`, `inject=["9:p=50,q=10"]` or
    `transfer=["2-9:40"]`. `scale_load` multiplies every load, and `scale` every generator's P as well.
    """
    network = _scaled(_scaled(network, scale, with_generation=True), scale_load, with_generation=False)
    for edit, texts in ((_outage, outage), (_new_line, add_line), (_injection, inject), (_transfer, transfer)):
        for text in [texts] if isinstance(texts, str) else texts:
            network = edit(network, text)
    return network


def has_injections(network: Network) -> bool:
    """Whether an injection or a transfer was added. They come after the scales, which leave them as given."""
    return any(INJECTED in change or SENT in change for change in network.changes)


def is_scaled(network: Network) -> bool:
    return any(SCALED in change for change in network.changes)


def find_element(network: Network, text: str) -> tuple[str, int]:
    """Return ("branch", row) or ("gen", row) for `branch:7`, `gen:3`, `4-5` or `4-5:2`."""
    if found := re.fullmatch(r"\s*(branch|gen)\s*:\s*(\d{1,18})\s*", text.lower()):
        noun, number = found[1], int(found[2])
        size = len(network.branches if noun == "branch" else network.generators)
        if not 1 <= number <= size:
            raise InputError(f"there is no {noun}:{number}; the case numbers them from 1 to {size}.", network.source)
        return noun, number - 1
    found = _parsed(r"(\d{1,18})-(\d{1,18})(?::(\d{1,9}))?", text, "an outage", "4-5, 4-5:2, branch:7 or gen:3")
    one, other, branches = find_bus(network, found[1]), find_bus(network, found[2]), network.branches
    forward, backward = ((branches.from_bus == a) & (branches.to_bus == b) for a, b in ((one, other), (other, one)))
    circuits, circuit = np.flatnonzero(forward | backward), int(found[3] or 1)
    if not 1 <= circuit <= len(circuits):
        ends = np.append(branches.to_bus[branches.from_bus == one], branches.from_bus[branches.to_bus == one])
        neighbours = listed(sorted(set(network.buses.number[ends].tolist())), 12) or "no other"
        between = f"buses {found[1]} and {found[2]} are joined by {counted(len(circuits), 'circuit')}"
        raise InputError(f"there is no {text}: {between}. Bus {found[1]} is joined to {neighbours}.", network.source)
    return "branch", int(circuits[circuit - 1])


def find_bus(network: Network, number: int | str) -> int:
    """Return the row of the bus with this number."""
    numbers = network.buses.number
    if not (rows := np.flatnonzero(numbers == int(number))).size:
        raise InputError(
            f"there is no bus {number}; numbers run from {numbers.min()} to {numbers.max()}.", network.source
        )
    return int(rows[0])


def without(network: Network, noun: str, row: int) -> Network:
    """Return the network with a "branch" or a "gen" out of service."""
    if noun == "branch":
        name, label = "branches", network.branch_label(row)
    else:
        name, label = "generators", f"generator {row + 1} (bus {network.buses.number[network.generators.bus[row]]})"
    table = getattr(network, name)
    if not table.in_service[row]:
        return replace(network, warnings=(*network.warnings, f"The outage changes nothing: {label} is already out."))
    return network.changed(f"{label} taken out of service", **{name: table.edited(row, in_service=False)})


def _outage(network: Network, text: str) -> Network:
    return without(network, *find_element(network, text))


def _scaled(network: Network, factor: float, with_generation: bool) -> Network:
    if not 0 <= factor < MAX_VALUE:
        raise InputError(f"cannot scale by {factor:g}; give a factor of 0 or more, such as 1.1.")
    if factor == 1:
        return network
    buses, generators = network.buses, network.generators
    loads = {part: factor * getattr(buses, part) for part in ("load", "load_current", "load_admittance")}
    return network.changed(
        f"{SCALED if with_generation else 'load scaled by'} {factor:.12g}",
        buses=replace(buses, **loads),
        generators=replace(generators, p=factor * generators.p) if with_generation else generators,
    )


def _new_line(network: Network, text: str) -> Network:
    found = _parsed(r"(\d{1,18})-(\d{1,18}):(.+)", text, "a new line", "1-2:r=0.01,x=0.1,b=0.001")
    given = _values(found[3], ("r", "x", "b", "rating"))
    if int(found[1]) == int(found[2]) or not {"r", "x"} & given.keys():
        raise InputError(f"the new line '{text}' needs two different buses and an impedance, as in 1-2:r=0.01,x=0.1.")
    r, x, b, rating = (given.get(name, 0.0) for name in ("r", "x", "b", "rating"))
    columns = {
        "from_bus": find_bus(network, found[1]), "to_bus": find_bus(network, found[2]), "r": r, "x": x,
        "shunt_from": 0.5j * b, "shunt_to": 0.5j * b, "ratio": 1.0, "shift": 0.0, "in_service": True,
        "rating": max(rating, 0) / network.base_mva, "rating_b": 0.0, "rating_c": 0.0, "is_transformer": False,
        "angle_min": -math.tau, "angle_max": math.tau,
    }  # fmt: skip
    branches = network.branches.appended(Branches(**{name: np.array([value]) for name, value in columns.items()}))
    change = f"branch {len(branches)} ({found[1]}-{found[2]}) added with r = {r:g}, x = {x:g}, b = {b:g} p.u."
    return network.changed(change, branches=branches)


def _injection(network: Network, text: str) -> Network:
    found = _parsed(r"(\d{1,18}):(.+)", text, "an injection", "9:p=50,q=10")
    given = _values(found[2], ("p", "q"))
    p, q = given.get("p", 0), given.get("q", 0)
    return _injected(network, f"{p:g} MW and {q:g} {INJECTED} {found[1]}", [(found[1], complex(p, q))])


def _transfer(network: Network, text: str) -> Network:
    source, sink, amount = _parsed(r"(\d{1,18})-(\d{1,18}):(.+)", text, "a transfer", "2-9:40").groups()
    mw = _number(amount)
    return _injected(network, f"{mw:g} {SENT} {source} to bus {sink}", [(source, mw), (sink, -mw)])


def _injected(network: Network, change: str, powers: list[tuple[str, complex]]) -> Network:
    load = network.buses.load.copy()
    for number, power in powers:
        load[find_bus(network, number)] -= power / network.base_mva
    return network.changed(change, buses=replace(network.buses, load=load))


def _parsed(form: str, text: str, what: str, example: str) -> re.Match[str]:
    if not (found := re.fullmatch(form, text.replace(" ", ""))):
        raise InputError(f"cannot read '{text}' as {what}; write it like {example}.")
    return found


def _values(text: str, names: tuple[str, ...]) -> dict[str, float]:
    values = dict[str, float]()
    for name, _, value in (item.partition("=") for item in text.lower().split(",")):
        if name not in names or name in values:
            raise InputError(f"cannot take '{name}' in '{text}'; give {listed(names)} once each, as {names[0]}=0.5.")
        values[name] = _number(value)
    return values


def _number(text: str) -> float:
    try:
        if abs(value := float(text)) < MAX_VALUE:
            return value
    except ValueError:
        pass
    raise InputError(f"'{text}' is not a number of ordinary size; write it like 40 or 0.5.")
