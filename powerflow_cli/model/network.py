"""A power network as frozen tables of arrays, in per unit and radians, with rows in file order."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from powerflow_cli.model.arrays import Complexes, Flags, Integers, Reals, Texts

PQ, PV, SLACK, ISOLATED = 1, 2, 3, 4
KIND_NAMES = {PQ: "pq", PV: "pv", SLACK: "slack", ISOLATED: "isolated"}


class Columns:
    """Read-only arrays of one length."""

    def __post_init__(self) -> None:
        for column in vars(self).values():
            column.flags.writeable = False

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self)} rows: {', '.join(vars(self))})"

    def edited(self, rows: Any, **values: Any) -> Self:
        """Return a copy in which those rows of the named columns hold new values."""
        columns = {name: getattr(self, name).copy() for name in values}
        for name, value in values.items():
            columns[name][rows] = value
        return type(self)(**vars(self) | columns)

    def appended(self, other: Self) -> Self:
        """Return these rows followed by the other's."""
        return type(self)(**{name: np.concatenate([own, getattr(other, name)]) for name, own in vars(self).items()})


@dataclass(frozen=True, eq=False, repr=False)
class Buses(Columns):
    """A bus draws `load + load_current * V + load_admittance * V**2`, each part being P + jQ."""

    number: Integers
    name: Texts  # empty where the file gives none
    kind: Integers  # as the file states it
    load: Complexes
    load_current: Complexes
    load_admittance: Complexes
    shunt: Complexes  # G + jB, so a capacitor is positive
    vm: Reals
    va: Reals
    vm_min: Reals  # 0 for no limit
    vm_max: Reals  # infinite for no limit
    base_kv: Reals
    area: Integers
    zone: Integers

    def load_at(self, vm: Reals) -> Complexes:
        return self.load + vm * (self.load_current + vm * self.load_admittance)

    def labels(self) -> list[str]:
        """Return each bus's name, or 'Bus 7' for one that has none."""
        return [name or f"Bus {number}" for name, number in zip(self.name.tolist(), self.number.tolist(), strict=True)]


@dataclass(frozen=True, eq=False, repr=False)
class Branches(Columns):
    """One pi model for all: an ideal transformer at the from end, then shunt, series impedance and shunt."""

    from_bus: Integers  # a row of the bus table, not a bus number
    to_bus: Integers
    r: Reals
    x: Reals
    shunt_from: Complexes
    shunt_to: Complexes
    ratio: Reals
    shift: Reals
    rating: Reals  # 0 for none
    in_service: Flags
    is_transformer: Flags
    # No solver reads these four; they are kept for the files that pf writes.
    rating_b: Reals
    rating_c: Reals
    angle_min: Reals
    angle_max: Reals


@dataclass(frozen=True, eq=False, repr=False)
class Generators(Columns):
    """Scheduled outputs and limits. A limit that the file does not give is infinite."""

    bus: Integers  # a row of the bus table
    p: Reals
    q: Reals
    p_min: Reals
    p_max: Reals
    q_min: Reals
    q_max: Reals
    v_set: Reals
    in_service: Flags
    machine_mva: Reals


@dataclass(frozen=True, eq=False, repr=False)
class Costs(Columns):
    """MATPOWER's cost table, per hour with P in MW. Row k is generator k; further rows price reactive power.

    Only a dispatch reads and checks it, so a faulty row never stops a power flow.
    """

    model: Reals  # 1 piecewise linear, 2 polynomial
    startup: Reals
    shutdown: Reals
    count: Reals  # of points or of coefficients
    values: Reals  # a row holds P1, cost1, P2, cost2, ... or the coefficients, highest power first


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A case, with what its reader had to assume or leave out (`warnings`) and the what-if `changes` made since."""

    name: str
    base_mva: float
    buses: Buses
    branches: Branches
    generators: Generators
    costs: Costs | None = None
    source: str = ""
    warnings: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        sizes = f"{len(self.buses)} buses, {len(self.branches)} branches, {len(self.generators)} generators"
        return f"Network({self.name!r}, {sizes})"

    def changed(self, change: str, **tables: Any) -> Network:
        """Return a copy with other tables, and a record of the change."""
        return replace(self, changes=(*self.changes, change), **tables)

    def branch_label(self, row: int) -> str:
        """Return 'branch 7 (4-5)'."""
        number, branches = self.buses.number, self.branches
        return f"branch {row + 1} ({number[branches.from_bus[row]]}-{number[branches.to_bus[row]]})"
