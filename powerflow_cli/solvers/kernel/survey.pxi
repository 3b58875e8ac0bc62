# What `Monitor.check` finds in a solved State, found straight from the voltages after an outage. Part of numeric.pyx.

cdef struct Watched:  # one limit, and what its reading is made from
    Py_ssize_t place, node
    double floor, ceiling
    double reference  # the base case's voltage, or the node's reactive load

cdef struct WatchedBranch:
    Py_ssize_t place, tail, head
    double ceiling, per_rating
    double complex ff, ft, tf, tt


@cython.final
cdef class Survey:
    """Takes record arrays with the fields of those structs: for voltages, for flows and for Q generation.

    `low` and `high` are the limits to report, by place: floors and ceilings without their margin.
    """

    cdef const Watched[::1] voltages, outputs
    cdef const WatchedBranch[::1] flows
    cdef const double[::1] low, high
    cdef Py_ssize_t[::1] places
    cdef double[::1] values, limits
    cdef tuple found
    cdef Py_ssize_t count

    def __init__(self, voltages, flows, outputs, low, high):
        self.voltages, self.flows, self.outputs, self.low, self.high = voltages, flows, outputs, low, high
        self.found = np.empty(len(low), np.intp), np.empty(len(low)), np.empty(len(low))
        self.places, self.values, self.limits = self.found

    def __call__(self, voltage, current, node_kinds, Py_ssize_t out_of_service):
        """Return the violations' places, values and limits; the lowest and highest voltage; the highest loading; and
        the largest fall of a voltage. `out_of_service` is the place of the branch that is out."""
        cdef const signed char* kind = kinds(node_kinds)
        cdef Pair* v = pairs(voltage)
        cdef Pair* i = pairs(current)
        cdef const Watched* bus
        cdef const WatchedBranch* branch
        cdef double value, lowest = INFINITY, highest = 0, fall = 0, loading = 0 if len(self.flows) else NAN
        cdef Py_ssize_t k
        self.count = 0
        for k in range(len(self.voltages)):
            bus = &self.voltages[k]
            if kind[bus.node] != ISOLATED:
                value = sqrt(squared(v[bus.node]))
                lowest, highest, fall = min(lowest, value), max(highest, value), max(fall, bus.reference - value)
                self.check(bus.place, value, bus.floor, bus.ceiling)
        for k in range(len(self.flows)):
            branch = &self.flows[k]
            if kind[branch.tail] != ISOLATED and branch.place != out_of_service:
                value = squared_flow(<Pair*> &branch.ff, v[branch.tail], v[branch.head])
                loading = max(loading, value * branch.per_rating * branch.per_rating)
                if value > branch.ceiling * branch.ceiling:  # roots are slow
                    self.check(branch.place, sqrt(value), -INFINITY, branch.ceiling)
        for k in range(len(self.outputs)):
            bus = &self.outputs[k]
            if kind[bus.node] != ISOLATED:
                value = imag(times(v[bus.node], conjugate(i[bus.node]))) + bus.reference
                self.check(bus.place, value, bus.floor, bus.ceiling)
        return [column[: self.count].copy() for column in self.found], lowest, highest, sqrt(loading), fall

    cdef inline void check(self, Py_ssize_t place, double value, double floor, double ceiling) noexcept:
        if value < floor or value > ceiling:
            self.places[self.count], self.values[self.count] = place, value
            self.limits[self.count] = self.low[place] if value < floor else self.high[place]
            self.count += 1


cdef inline double squared_flow(const Pair* y, Pair v_from, Pair v_to) noexcept:
    """At the more heavily loaded end."""
    cdef double at_from = squared(v_from) * squared(times(v_from, y[0]) + times(v_to, y[1]))
    cdef double at_to = squared(v_to) * squared(times(v_from, y[2]) + times(v_to, y[3]))
    return max(at_from, at_to)
