# Newton's method for one branch outage after another. Part of numeric.pyx.
#
# An outage moves only a few rows of the Jacobian by much. Those rows, and the rows above them in the elimination tree,
# are factored anew; the rest keep the base case's factors, and the iterations make up for the difference.

from libc.string cimport memchr, memcmp

cdef double SLOW = 0.005  # the ratio of two successive mismatches past which rows are renewed
cdef double WORST = 0.02  # of the largest mismatch: the nodes above it are the ones renewed


@cython.final
cdef class OutageNewton:
    cdef BlockLU lu
    cdef object base, ports, ybus, base_voltage, base_current
    cdef Py_ssize_t[::1] tails, heads, forward, backward
    cdef int[::1] parent
    cdef signed char[::1] stale, moved, factored_kind  # of each row: out of date; changed by this outage; as factored
    cdef Py_ssize_t entries[4]  # of Ybus, that the present outage has changed

    def __init__(self, pattern, ybus, ports, voltage, kind):
        self.lu, self.base, self.ybus, self.ports = BlockLU(pattern), ybus, ybus.copy(), ports
        self.base_voltage, self.base_current = voltage, multiply(pattern, ybus, voltage)
        self.tails, self.heads = pattern.tails, pattern.heads
        self.forward, self.backward = pattern.forward, pattern.backward
        self.stale, self.moved, self.factored_kind = np.zeros_like(kind), np.zeros_like(kind), kind.copy()
        self.stale[:] = not self.lu.factor_jacobian(ybus, voltage, None, kind)
        self.parent = np.full(pattern.size, pattern.size, np.intc)
        cdef Py_ssize_t row, entry
        for row in range(self.lu.size):
            for entry in range(self.lu.upper.starts[row], self.lu.upper.starts[row + 1]):
                self.parent[row] = min(self.parent[row], self.lu.upper.columns[entry])

    def take_out(self, Py_ssize_t branch):
        """Put the last branch back and take this one out. The rows that the last one moved have to return."""
        cdef Pair* y = pairs(self.ybus)
        cdef signed char* stale = &self.stale[0]
        cdef signed char* moved = &self.moved[0]
        cdef Py_ssize_t k, tail = self.tails[branch], head = self.heads[branch]
        for k in range(4):
            y[self.entries[k]] = pairs(self.base)[self.entries[k]]
        self.entries[:] = [self.lu.starts[tail], self.forward[branch], self.backward[branch], self.lu.starts[head]]
        for k in range(4):
            y[self.entries[k]] -= pairs(self.ports[k])[branch]
        for k in range(self.lu.size):
            stale[k], moved[k] = stale[k] | moved[k], False
        self.mark(tail)
        self.mark(head)

    def solve(self, start, scheduled, node_kinds, double tol, int limit):
        """Return the voltages, currents and mismatches of the solution, or None if it does not come quickly."""
        cdef Py_ssize_t node, size = self.lu.size
        cdef const signed char* kind = kinds(node_kinds)
        arrays = voltage, current, mismatches = start.copy(), self.base_current.copy(), np.empty(size, complex)
        cdef Pair* v = pairs(voltage)
        cdef Pair* error = pairs(mismatches)
        cdef double largest, before = INFINITY
        cdef bint at_base = start is self.base_voltage
        cdef int iteration
        if memcmp(kind, &self.factored_kind[0], size):
            for node in range(size):
                if kind[node] != self.factored_kind[node]:
                    self.mark(node)
        for iteration in range(limit + 1):
            self.find_currents(v, pairs(current), at_base)
            largest = real(excess(v, pairs(current), pairs(scheduled), kind, error, size))
            if largest < tol:
                return arrays
            if iteration > 1 and not largest < before / 2:
                break
            if largest > SLOW * before:
                for node in range(size):
                    if squared(error[node]) > WORST * WORST * largest * largest:
                        self.mark(node)
            if not self.renew(v, kind):
                break
            self.lu.substitute(error, &self.moved[0] if at_base else NULL)
            correct(v, error, v, size)
            before, at_base = largest, False
        return None

    cdef int find_currents(self, Pair* v, Pair* current, bint at_base) except -1:
        """At the base voltages, only moved rows have a new current."""
        cdef Rows ybus = Rows(self.lu.starts, self.lu.columns, pairs(self.ybus))
        cdef const signed char* moved = &self.moved[0]
        cdef Py_ssize_t node
        for node in range(self.lu.size):
            if not at_base or moved[node]:
                current[node] = row_product(ybus, node, v)
        return 0

    cdef inline void mark(self, Py_ssize_t node) noexcept:
        """Flag a row as moved by this outage, and so all above it."""
        while node < self.lu.size and not (self.stale[node] and self.moved[node]):
            self.stale[node] = self.moved[node] = True
            node = self.parent[node]

    cdef bint renew(self, Pair* v, const signed char* kind) except -1:
        """Factor the stale rows at these voltages, and return whether their pivots were sound."""
        cdef Pair* y = pairs(self.ybus)
        cdef signed char* stale = &self.stale[0]
        cdef signed char* found = <signed char*> memchr(stale, True, self.lu.size)
        cdef Block growth = ZERO
        cdef Py_ssize_t row
        while found:
            row = found - stale
            growth += self.lu.factor_jacobian_row(row, y, v, NULL, kind[row])
            stale[row], self.factored_kind[row] = False, kind[row]
            found = <signed char*> memchr(found, True, self.lu.size - row)
        return total(growth) < MOST_SQUARED_GROWTH
