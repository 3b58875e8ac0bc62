"""The kernel's arithmetic: the block LU, and the passes over all nodes that every iteration makes."""

cimport cython
from libc.math cimport INFINITY, cos, sin, sqrt

import numpy as np

cdef extern from "block.h" nogil:
    ctypedef double Pair
    ctypedef double Block
    Pair pair(double re, double im)
    double real(Pair z)
    double imag(Pair z)
    double squared(Pair z)
    Pair conjugate(Pair z)
    Pair times_j(Pair z)
    Pair times(Pair z, Pair w)
    Block block(Pair first, Pair second)
    Block transpose(Block m)
    double total(Block m)
    Block inverse(Block m)
    Pair apply(const Block* m, Pair x)
    Pair apply_transposed(const Block* m, Pair x)
    Block product(Block m, Block n)
    Block less_product(Block c, Block m, Block n)

cdef enum:
    PQ = 1
    PV = 2

cdef Pair EQUATIONS[5]  # by the node's kind: P and Q at PQ, P at PV, none at the rest
EQUATIONS[PQ], EQUATIONS[PV] = pair(1, 1), pair(1, 0)


# Loops run on bare pointers, which the compiler can keep in registers. The callers hold the arrays meanwhile.
cdef Pair* pairs(const double complex[::1] values) except? NULL:
    return <Pair*> &values[0]


cdef const int* integers(const int[::1] values) except? NULL:
    return &values[0]


include "lu.pxi"
include "loops.pxi"
