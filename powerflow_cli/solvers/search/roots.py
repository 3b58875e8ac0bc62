"""The signs of a root that solves the equations but at which no network can run."""

import numpy as np

from powerflow_cli.model.network import PQ
from powerflow_cli.solvers.circuit.equations import Point
from powerflow_cli.solvers.circuit.jacobian import factor_jacobian

LOWEST_ORDINARY_VOLTAGE = 0.5


def looks_inoperable(point: Point) -> bool:
    """Whether the root shows any sign of a false one. A true root may show one too; continuation then decides."""
    voltage = point.voltage
    return (
        bool(abs(voltage).min() < LOWEST_ORDINARY_VOLTAGE) or _has_wide_angle(point) or _support_lowers_voltage(point)
    )


def same_root(one: Point, other: Point) -> bool:
    return bool(abs(one.voltage - other.voltage).max() < 1e-2)


def _has_wide_angle(point: Point) -> bool:
    """More than 90 degrees across a branch, its phase shift aside, is past the most that it can carry."""
    grid = point.equations.grid
    across = point.voltage[grid.pattern.tails] * point.voltage[grid.pattern.heads].conj()
    shifted = np.flatnonzero(grid.branches.shift != 0)
    across[shifted] *= np.exp(-1j * grid.branches.shift[shifted])
    return bool(((across.real < 0) & grid.branches.in_service).any())


def _support_lowers_voltage(point: Point) -> bool:
    """On the upper side of the nose, more Q at every PQ node raises every voltage. On the lower side, some fall.

    Around a negative reactance some fall on either side. So its ends are passed over, and the nodes that fall are
    probed once more on their own.
    """
    try:
        factors = point.factors or factor_jacobian(point)
    except np.linalg.LinAlgError:
        return False
    grid, probed = point.equations.grid, point.equations.kind == PQ
    capacitive = np.flatnonzero(grid.branches.x < 0)
    probed[grid.pattern.tails[capacitive]] = probed[grid.pattern.heads[capacitive]] = False
    for _ in range(2):
        probed &= factors.solve(1j * probed).imag < -1e-9
        if not probed.any():
            return False
    return True
