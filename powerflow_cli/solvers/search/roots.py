"""The signs of a root that solves the equations but at which no network can run."""

import numpy as np

from powerflow_cli.model.network import PQ
from powerflow_cli.solvers.circuit.equations import Point
from powerflow_cli.solvers.circuit.jacobian import factor_jacobian
from powerflow_cli.solvers.search.iteration import Run

COLLAPSED, SAGGING = 0.5, 0.9  # p.u.
FAR_FROM_SET_POINT = 0.01  # p.u., for a node locked on the wrong side


def looks_inoperable(run: Run) -> bool:
    """Whether the root shows any sign of a false one. A true root may show one too; continuation then decides."""
    point, vm = run.point, abs(run.point.voltage)
    off_set_point = abs(vm[run.locked] - abs(point.equations.target[run.locked]))
    if vm.min() < COLLAPSED or (off_set_point > FAR_FROM_SET_POINT).any():
        return True
    return _has_wide_angle(point) or support_lowers_voltage(point)


def is_sound(run: Run) -> bool:
    """Whether a corrector converged, and not merely by locking nodes past the point where their limits end the curve."""
    return run.converged and not (run.locked.size and looks_inoperable(run))


def same_root(one: Point, other: Point) -> bool:
    return bool(abs(one.voltage - other.voltage).max() < 1e-2)


def _has_wide_angle(point: Point) -> bool:
    """More than 90 degrees across a branch, its phase shift aside, is past the most that it can carry."""
    grid = point.equations.grid
    across = point.voltage.take(grid.pattern.tails) * point.voltage.conj().take(grid.pattern.heads)
    (shifted,) = (grid.branches.shift != 0).nonzero()
    across[shifted] *= np.exp(-1j * grid.branches.shift[shifted])
    return bool(((across.real * grid.branches.ratio < 0) & grid.branches.in_service).any())


def support_lowers_voltage(point: Point) -> bool:
    """On the upper side of the nose, more Q at PQ nodes raises their voltages. On the lower side, some fall.

    Behind a negative reactance a voltage may fall on either side, so a network with one is probed only where it sags.
    """
    probed = point.equations.kind == PQ
    if (point.equations.grid.branches.x < 0).any():
        probed &= abs(point.voltage) < SAGGING
    if not probed.any():
        return False
    try:
        factors = point.factors or factor_jacobian(point)
    except np.linalg.LinAlgError:
        return False
    return bool((probed & (factors.solve(1j * probed).imag < -1e-9)).any())
