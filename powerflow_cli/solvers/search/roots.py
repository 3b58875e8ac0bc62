"""The signs of a root that solves the equations but at which no network can run."""

import numpy as np

from powerflow_cli.model.arrays import Reals
from powerflow_cli.model.network import PQ
from powerflow_cli.solvers.circuit.equations import Point
from powerflow_cli.solvers.circuit.jacobian import factor_jacobian

COLLAPSED, SAGGING = 0.5, 0.9  # p.u.


def looks_inoperable(point: Point) -> bool:
    """Whether the root shows any sign of a false one. A true root may show one too; continuation then decides."""
    vm = abs(point.voltage)
    return bool(vm.min() < COLLAPSED) or _has_wide_angle(point) or _support_lowers_voltage(point, vm)


def same_root(one: Point, other: Point) -> bool:
    return bool(abs(one.voltage - other.voltage).max() < 1e-2)


def _has_wide_angle(point: Point) -> bool:
    """More than 90 degrees across a branch, its phase shift aside, is past the most that it can carry."""
    grid = point.equations.grid
    across = point.voltage.take(grid.pattern.tails) * point.voltage.conj().take(grid.pattern.heads)
    (shifted,) = (grid.branches.shift != 0).nonzero()
    across[shifted] *= np.exp(-1j * grid.branches.shift[shifted])
    return bool(((across.real * grid.branches.ratio < 0) & grid.branches.in_service).any())


def _support_lowers_voltage(point: Point, vm: Reals) -> bool:
    """On the upper side of the nose, more Q at PQ nodes raises their voltages. On the lower side, some fall.

    Behind a negative reactance a voltage may fall on either side, so a network with one is probed only where it sags.
    """
    probed = point.equations.kind == PQ
    if (point.equations.grid.branches.x < 0).any():
        probed &= vm < SAGGING
    if not probed.any():
        return False
    try:
        factors = point.factors or factor_jacobian(point)
    except np.linalg.LinAlgError:
        return False
    return bool((probed & (factors.solve(1j * probed).imag < -1e-9)).any())
