"""The block matrices of `lu.pxi`, factored by SciPy's SuperLU, which pivots."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from powerflow_cli.model.arrays import Complexes, Integers
from powerflow_cli.model.network import PQ, PV
from powerflow_cli.solvers.kernel.pattern import Pattern


class SuperLU:
    def __init__(self, pattern: Pattern, first: Complexes, second: Complexes, kind: Integers) -> None:
        self.kept = np.flatnonzero(np.column_stack([kind <= PV, kind == PQ]))
        blocks = np.stack([first.real, second.real, first.imag, second.imag], axis=1).reshape(-1, 2, 2)
        matrix = sparse.bsr_array((blocks, pattern.columns, pattern.starts), shape=(2 * pattern.size,) * 2)
        matrix = matrix.tocsr()[self.kept][:, self.kept].tocsc()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        if not np.isfinite(matrix.data).all():
            raise np.linalg.LinAlgError("the matrix is not finite")
        try:
            self.factors = splu(matrix)
        except RuntimeError as error:
            raise np.linalg.LinAlgError("the matrix is singular") from error

    def solve(self, values: Complexes, transposed: str = "N") -> None:
        parts = values.view(float)
        solution = self.factors.solve(parts[self.kept], transposed)
        parts[:] = 0
        parts[self.kept] = solution

    def solve_transposed(self, values: Complexes) -> None:
        self.solve(values, "T")
