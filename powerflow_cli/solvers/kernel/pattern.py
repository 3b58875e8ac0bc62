"""Where a network's matrices have entries: found once for a topology, and used by every factorisation on it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from powerflow_cli.model.arrays import Array, Integers
from powerflow_cli.solvers.kernel.engine import graph


class Pattern:
    """A graph's nodes, renumbered into elimination order, and the rows of a matrix on it.

    A matrix is one array of entries. Each edge has its own two, `forward` and `backward`, also beside a parallel edge.
    """

    def __init__(self, size: int, tails: Integers, heads: Integers) -> None:
        self.size = size
        self.place, self.fill = graph.minimum_fill(size, tails, heads)
        self.tails, self.heads = self.place.take(tails), self.place.take(heads)
        self.starts, self.columns, self.forward, self.backward = graph.rows(size, self.tails, self.heads)
        self.diagonal = self.starts[:-1].astype(np.intp)

    @cached_property
    def rows(self) -> Integers:
        """The row of each entry."""
        return np.repeat(np.arange(self.size), np.diff(self.starts))

    def sparse(self, entries: Array) -> Any:
        """Return the matrix as a SciPy array."""
        from scipy import sparse

        return sparse.csr_array((entries, (self.rows, self.columns)), shape=(self.size, self.size))
