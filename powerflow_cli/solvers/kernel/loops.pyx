"""The passes over all nodes that every iteration makes."""

from libc.math cimport INFINITY, cos, fabs, sin, sqrt

import numpy as np

cdef enum:
    PQ = 1
    PV = 2


def multiply(pattern, const double complex[::1] matrix, const double complex[::1] vector):
    """Return the product of a matrix on the pattern and a vector."""
    cdef const int[::1] starts = pattern.starts, columns = pattern.columns
    cdef double complex[::1] result = np.empty(len(vector), complex)
    cdef double complex total
    cdef int row, entry
    for row in range(len(vector)):
        total = 0
        for entry in range(starts[row], starts[row + 1]):
            total += matrix[entry] * vector[columns[entry]]
        result[row] = total
    return result.base


def mismatch(
    const double complex[::1] voltage,
    const double complex[::1] current,
    const double complex[::1] scheduled,
    const signed char[::1] kind,
):
    """Return V conj(I) - S where the kind makes it an equation, its largest P or Q, and its sum of squares."""
    cdef double complex[::1] result = np.empty(len(voltage), complex)
    cdef double complex excess
    cdef double p, q, largest = 0, squares = 0
    cdef int node
    for node in range(len(voltage)):
        excess = voltage[node] * current[node].conjugate() - scheduled[node]
        p, q = excess.real * (kind[node] <= PV), excess.imag * (kind[node] == PQ)
        result[node].real, result[node].imag = p, q
        largest = max(largest, max(fabs(p), fabs(q)))
        squares += p * p + q * q
    return (result.base, largest, squares) if squares < INFINITY else (result.base, INFINITY, INFINITY)


def corrected(const double complex[::1] voltage, const double complex[::1] error):
    """Return the voltages less an error, whose real part is the angle and whose imaginary part is dV / V."""
    cdef double complex[::1] result = np.empty(len(voltage), complex)
    cdef double complex factor
    cdef double angle, square, scale
    cdef int node
    for node in range(len(voltage)):
        angle, scale = -error[node].real, 1 - error[node].imag
        square = angle * angle
        if square < 1e-4:  # most steps are this small, and the series is then exact to the last bit
            factor.real = scale * (1 - square * (1.0 / 2 - square * (1.0 / 24 - square * (1.0 / 720))))
            factor.imag = scale * angle * (1 - square * (1.0 / 6 - square * (1.0 / 120)))
        else:
            factor.real, factor.imag = scale * cos(angle), scale * sin(angle)
        result[node] = voltage[node] * factor
    return result.base


def sweep(
    pattern,
    const double complex[::1] ybus,
    double complex[::1] voltage,
    const double complex[::1] scheduled,
    const signed char[::1] kind,
    const Py_ssize_t[::1] order,
    double acceleration,
):
    """Make one Gauss-Seidel sweep over the nodes in `order`, in place."""
    cdef const int[::1] starts = pattern.starts, columns = pattern.columns
    cdef double complex old, new, current, power
    cdef int k, node, entry
    for k in range(len(order)):
        node = order[k]
        old, power, current = voltage[node], scheduled[node], 0
        for entry in range(starts[node], starts[node + 1]):
            current += ybus[entry] * voltage[columns[entry]]
        if kind[node] == PV:
            power.imag = (old * current.conjugate()).imag
        new = old + acceleration * ((power / old).conjugate() - current) / ybus[starts[node]]
        voltage[node] = new * sqrt(squared(old) / squared(new)) if kind[node] == PV else new


def heavier_flows(pattern, ports, const double complex[::1] voltage):
    """Return the apparent power at the more heavily loaded end of each branch."""
    cdef const Py_ssize_t[::1] tails = pattern.tails, heads = pattern.heads
    cdef const double complex[::1] ff = ports.ff, ft = ports.ft, tf = ports.tf, tt = ports.tt
    cdef double[::1] result = np.empty(len(tails))
    cdef double complex v_from, v_to
    cdef double at_from, at_to
    cdef int k
    for k in range(len(tails)):
        v_from, v_to = voltage[tails[k]], voltage[heads[k]]
        at_from = squared(v_from) * squared(ff[k] * v_from + ft[k] * v_to)
        at_to = squared(v_to) * squared(tf[k] * v_from + tt[k] * v_to)
        result[k] = sqrt(max(at_from, at_to))
    return result.base


cdef inline double squared(double complex z) noexcept:
    return z.real * z.real + z.imag * z.imag
