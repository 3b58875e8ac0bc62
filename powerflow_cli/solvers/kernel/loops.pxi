# The passes over all nodes or branches that every iteration makes. Part of numeric.pyx.

cdef enum:
    TERMS = 9  # of the series for cos x and sin x / x, which are then exact to the last bit up to x = 1

cdef Pair SERIES[TERMS]
SERIES[0] = pair(1, 1)
for _k in range(1, TERMS):
    SERIES[_k] = -SERIES[_k - 1] / pair((2 * _k - 1) * 2 * _k, 2 * _k * (2 * _k + 1))


def multiply(pattern, matrix, vector):
    """Return the product of a matrix on the pattern and a vector."""
    result = np.empty(pattern.size, complex)
    cdef const int* starts = integers(pattern.starts)
    cdef const int* columns = integers(pattern.columns)
    cdef Pair* a = pairs(matrix)
    cdef Pair* x = pairs(vector)
    cdef Pair* y = pairs(result)
    cdef Pair by_real, by_imaginary
    cdef Py_ssize_t row, entry
    for row in range(len(result)):
        by_real, by_imaginary = a[starts[row]] * real(x[row]), a[starts[row]] * imag(x[row])
        for entry in range(starts[row] + 1, starts[row + 1]):
            by_real += a[entry] * real(x[columns[entry]])
            by_imaginary += a[entry] * imag(x[columns[entry]])
        y[row] = by_real + times_j(by_imaginary)
    return result


def mismatch(voltage, current, scheduled, const signed char[::1] kind):
    """Return V conj(I) - S where the kind makes it an equation, its largest P or Q, and its sum of squares."""
    result = np.empty(len(kind), complex)
    cdef Pair* v = pairs(voltage)
    cdef Pair* i = pairs(current)
    cdef Pair* s = pairs(scheduled)
    cdef Pair* excess = pairs(result)
    cdef Pair own, squares = pair(0, 0)
    cdef double largest = 0
    cdef Py_ssize_t node
    for node in range(len(kind)):
        excess[node] = own = EQUATIONS[kind[node]] * (times(v[node], conjugate(i[node])) - s[node])
        own *= own
        largest = max(largest, max(real(own), imag(own)))
        squares += own
    if real(squares) + imag(squares) < INFINITY:
        return result, sqrt(largest), real(squares) + imag(squares)
    return result, INFINITY, INFINITY


def corrected(voltage, error):
    """Return the voltages less an error, whose real part is the angle and whose imaginary part is dV / V."""
    result = np.empty(len(voltage), complex)
    cdef Pair* v = pairs(voltage)
    cdef Pair* step = pairs(error)
    cdef Pair* moved = pairs(result)
    cdef Py_ssize_t node
    for node in range(len(result)):
        moved[node] = times(v[node], rotation(-real(step[node]))) * (1 - imag(step[node]))
    return result


cdef inline Pair rotation(double angle) noexcept:
    """Return cos + j sin. The library's functions take several times as long as the series."""
    cdef double square = angle * angle
    if square < 1e-4:
        return series(square, 4) * pair(1, angle)
    return series(square, TERMS) * pair(1, angle) if square < 1 else pair(cos(angle), sin(angle))


cdef inline Pair series(double square, int terms) noexcept:
    cdef Pair value = SERIES[terms - 1]
    cdef int k
    for k in reversed(range(terms - 1)):
        value = value * square + SERIES[k]
    return value


def sweep(
    pattern, ybus, voltage, scheduled, const signed char[::1] kind, const Py_ssize_t[::1] order, double acceleration
):
    """Make one Gauss-Seidel sweep over the nodes in `order`, in place."""
    cdef const int* starts = integers(pattern.starts)
    cdef const int* columns = integers(pattern.columns)
    cdef Pair* y = pairs(ybus)
    cdef Pair* v = pairs(voltage)
    cdef Pair* s = pairs(scheduled)
    cdef Pair new, current, power
    cdef Py_ssize_t k, node, entry
    for k in range(len(order)):
        node, current = order[k], pair(0, 0)
        for entry in range(starts[node], starts[node + 1]):
            current += times(y[entry], v[columns[entry]])
        power = pair(real(s[node]), imag(times(v[node], conjugate(current)))) if kind[node] == PV else s[node]
        new = v[node] + acceleration * divided(conjugate(divided(power, v[node])) - current, y[starts[node]])
        v[node] = new * sqrt(squared(v[node]) / squared(new)) if kind[node] == PV else new


cdef inline Pair divided(Pair z, Pair w) noexcept:
    return times(z, conjugate(w)) * (1 / squared(w))


def heavier_flows(pattern, ports, voltage):
    """Return the apparent power at the more heavily loaded end of each branch."""
    cdef const Py_ssize_t[::1] tails = pattern.tails, heads = pattern.heads
    cdef double[::1] result = np.empty(len(tails))
    cdef Pair* v = pairs(voltage)
    cdef Pair* ff = pairs(ports.ff)
    cdef Pair* ft = pairs(ports.ft)
    cdef Pair* tf = pairs(ports.tf)
    cdef Pair* tt = pairs(ports.tt)
    cdef Pair v_from, v_to
    cdef double at_from, at_to
    cdef Py_ssize_t k
    for k in range(len(tails)):
        v_from, v_to = v[tails[k]], v[heads[k]]
        at_from = squared(v_from) * squared(times(v_from, ff[k]) + times(v_to, ft[k]))
        at_to = squared(v_to) * squared(times(v_from, tf[k]) + times(v_to, tt[k]))
        result[k] = sqrt(max(at_from, at_to))
    return result.base
