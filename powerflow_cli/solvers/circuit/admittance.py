"""The one branch model, and the matrices assembled from it."""

from typing import NamedTuple

import numpy as np

from powerflow_cli.model.arrays import Complexes, complexes
from powerflow_cli.model.network import Branches
from powerflow_cli.solvers.kernel import Pattern


class TwoPort(NamedTuple):
    """I_from = ff V_from + ft V_to, and I_to = tf V_from + tt V_to."""

    ff: Complexes
    ft: Complexes
    tf: Complexes
    tt: Complexes


def branch_admittances(branches: Branches) -> TwoPort:
    """Return the pi model's 2x2 admittances, with the ideal transformer at the from end."""
    on, turns = branches.in_service, 1 / branches.ratio
    size = branches.r**2 + branches.x**2
    scale = on / (size + (size == 0))
    series = complexes(scale * branches.r, -scale * branches.x)  # 0 for a switch, whose ends are one node
    ft = series * -turns
    tf = ft.copy()
    (shifted,) = (branches.shift != 0).nonzero()
    rotation = np.exp(1j * branches.shift[shifted])
    ft[shifted] *= rotation
    tf[shifted] /= rotation
    return TwoPort((series + branches.shunt_from) * (on * turns**2), ft, tf, (series + branches.shunt_to) * on)


def assemble(pattern: Pattern, ports: TwoPort, shunt: Complexes | float = 0.0) -> Complexes:
    """Return the entries of the nodal matrix of these branches and node shunts."""
    diagonal = np.zeros(pattern.size, complex) + shunt
    np.add.at(diagonal, pattern.tails, ports.ff)
    np.add.at(diagonal, pattern.heads, ports.tt)
    entries = np.empty(len(pattern.columns), complex)
    entries[pattern.diagonal], entries[pattern.forward], entries[pattern.backward] = diagonal, ports.ft, ports.tf
    return entries
