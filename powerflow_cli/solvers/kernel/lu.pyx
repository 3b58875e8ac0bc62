"""Sparse LU on 2x2 blocks, one block row a node, without pivoting across nodes.

A = L U, where U has a unit diagonal and L holds the pivots. A complex number stands for a pair of reals throughout.
"""

cimport cython

import numpy as np

cdef extern from "block.h" nogil:
    ctypedef double Pair
    ctypedef double Block
    Block block(double a, double b, double c, double d)
    Block product(Block m, Block n)
    Block inverse(Block m)
    Block transpose(Block m)
    Pair apply(Block m, Pair x)
    double total(Block m)

# Entries of U are near 1 in a power network. Past 1e8, half of the digits are lost and pivoting is called for.
cdef double MOST_SQUARED_GROWTH = 1e16

cdef Block ZERO = block(0, 0, 0, 0), IDENTITY = block(1, 0, 0, 1)
cdef Block KEPT_ROWS[5]  # by the node's kind: both equations at PQ, the first at PV, none at the rest
KEPT_ROWS[1], KEPT_ROWS[2] = block(1, 1, 1, 1), block(1, 1, 0, 0)


@cython.final
cdef class BlockLU:
    """Room for the factors of any matrix on one pattern."""

    cdef int size
    cdef const int[::1] starts, columns
    cdef const int[::1] upper_starts, upper_columns, lower_starts, lower_columns, lower_entries
    cdef object memory
    cdef Block* upper  # by rows
    cdef Block* lower  # by columns, so it shares U's pattern
    cdef Block* inverse_pivots
    cdef Block* work  # the row in hand, dense; all zero between rows
    cdef Block growth

    def __init__(self, pattern):
        self.size, self.starts, self.columns = pattern.size, pattern.starts, pattern.columns
        self.upper_starts, self.upper_columns, self.lower_starts, self.lower_columns, self.lower_entries = pattern.fill
        cdef Py_ssize_t fill = len(self.upper_columns)
        cdef double[:, ::1] memory = np.empty((2 * self.size + 2 * fill + 1, 4))
        memory[: self.size + 1] = 0
        self.memory = memory
        self.work = <Block*> ((<size_t> &memory[0, 0] + 31) // 32 * 32)  # no block straddles two cache lines
        self.inverse_pivots = self.work + self.size
        self.upper = self.inverse_pivots + self.size
        self.lower = self.upper + fill

    def factor(self, const double complex[::1] first, const double complex[::1] second, const signed char[::1] kind):
        """Factor the matrix whose blocks have these columns. Return whether the pivots were sound."""
        cdef int row, entry
        cdef Block given
        self.growth = ZERO
        for row in range(self.size):
            for entry in range(self.starts[row], self.starts[row + 1]):
                given = block(first[entry].real, second[entry].real, first[entry].imag, second[entry].imag)
                self.work[self.columns[entry]] += KEPT_ROWS[kind[row]] * given
            self.eliminate(row, kind[row])
        return total(self.growth) < MOST_SQUARED_GROWTH

    def factor_jacobian(
        self,
        const double complex[::1] ybus,
        const double complex[::1] voltage,
        const double complex[::1] load_slope,
        const signed char[::1] kind,
        const Py_ssize_t[::1] changed=None,
    ):
        """Factor d(P, Q) / d(angle, ln V), or redo only what depends on the rows of the `changed` nodes."""
        cdef int row, entry
        cdef double complex term, power, raised
        cdef Block kept
        cdef const char[::1] stale = None if changed is None else self.ancestors(changed)
        self.growth = ZERO
        for row in range(self.size):
            if changed is not None and not stale[row]:
                continue
            power, kept = 0, KEPT_ROWS[kind[row]]
            for entry in range(self.starts[row], self.starts[row + 1]):
                term = voltage[row] * (ybus[entry] * voltage[self.columns[entry]]).conjugate()
                self.work[self.columns[entry]] += kept * block(term.imag, term.real, -term.real, term.imag)
                power += term
            raised = power if load_slope is None else power + load_slope[row]
            self.work[row] += kept * block(-power.imag, raised.real, power.real, raised.imag)
            self.eliminate(row, kind[row])
        return total(self.growth) < MOST_SQUARED_GROWTH

    cdef inline void eliminate(self, int row, int kind) noexcept:
        """Turn the work row into its rows of L and U. An equation that the kind drops becomes 'no change'."""
        cdef Block* work = self.work
        cdef Block* upper = self.upper
        cdef const int* columns = &self.upper_columns[0]
        cdef Block multiplier, inverse_pivot, growth
        cdef int k, above, entry
        for k in range(self.lower_starts[row], self.lower_starts[row + 1]):
            above = self.lower_columns[k]
            multiplier, work[above] = work[above], ZERO
            self.lower[self.lower_entries[k]] = multiplier
            for entry in range(self.upper_starts[above], self.upper_starts[above + 1]):
                work[columns[entry]] -= product(multiplier, upper[entry])
        inverse_pivot, work[row] = inverse(work[row] + (IDENTITY - KEPT_ROWS[kind] * IDENTITY)), ZERO
        self.inverse_pivots[row] = inverse_pivot * transpose(KEPT_ROWS[kind])  # blind to the dropped right sides
        growth = inverse_pivot * ZERO  # NaN if the pivot was singular
        for entry in range(self.upper_starts[row], self.upper_starts[row + 1]):
            multiplier, work[columns[entry]] = product(inverse_pivot, work[columns[entry]]), ZERO
            upper[entry] = multiplier
            growth += multiplier * multiplier
        self.growth += growth

    cdef const char[::1] ancestors(self, const Py_ssize_t[::1] nodes):
        """Flag these nodes and all above them in the elimination tree."""
        cdef char[::1] flags = np.zeros(self.size, np.int8)
        cdef int k, node, entry, parent
        for k in range(len(nodes)):
            node = nodes[k]
            while node < self.size and not flags[node]:
                flags[node], parent = True, self.size
                for entry in range(self.upper_starts[node], self.upper_starts[node + 1]):
                    parent = min(parent, self.upper_columns[entry])
                node = parent
        return flags

    def solve(self, double complex[::1] values):
        """Overwrite b with the x of A x = b."""
        cdef Pair* x = <Pair*> &values[0]
        cdef const int* starts = &self.upper_starts[0]
        cdef const int* columns = &self.upper_columns[0]
        cdef Block* lower = self.lower
        cdef Block* upper = self.upper
        cdef Pair own
        cdef int row, entry
        for row in range(self.size):
            x[row] = own = apply(self.inverse_pivots[row], x[row])
            for entry in range(starts[row], starts[row + 1]):
                x[columns[entry]] -= apply(lower[entry], own)
        for row in reversed(range(self.size)):
            own = x[row]
            for entry in range(starts[row], starts[row + 1]):
                own -= apply(upper[entry], x[columns[entry]])
            x[row] = own

    def solve_transposed(self, double complex[::1] values):
        """Overwrite b with the x of A' x = b."""
        cdef Pair* x = <Pair*> &values[0]
        cdef int row, entry
        for row in range(self.size):
            for entry in range(self.upper_starts[row], self.upper_starts[row + 1]):
                x[self.upper_columns[entry]] -= apply(transpose(self.upper[entry]), x[row])
        for row in reversed(range(self.size)):
            for entry in range(self.upper_starts[row], self.upper_starts[row + 1]):
                x[row] -= apply(transpose(self.lower[entry]), x[self.upper_columns[entry]])
            x[row] = apply(transpose(self.inverse_pivots[row]), x[row])
