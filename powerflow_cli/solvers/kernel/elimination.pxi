# The elimination graph of the minimum fill ordering. Part of graph.pyx.

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport sqrt
from libc.stdlib cimport calloc, free, realloc

cdef enum:
    SPARE = 2  # room for fill in each first list, which saves most of them a move

cdef struct Node:
    int start, length, capacity  # its neighbours in the pool; eliminated ones linger until the next scan
    int edges, degree  # at first, with parallel ones; and now
    int previous, next  # in the ring of the nodes of that score
    int padding  # to 32 bytes, so that finding a node is a shift


@cython.final
cdef class EliminationGraph:
    """A graph from which node after node is taken, each leaving its neighbours all joined.

    The next is the one that adds the fewest edges, as estimated by Rothberg and Eisenstat (1998): of the pairs among
    its d neighbours, those among the c that the last elimination beside it has just joined are there already.
    """

    cdef Node* nodes  # followed by one head a score, for the rings
    cdef int* seen_by  # the last node whose scan met this one, or INT_MAX once it is eliminated
    cdef int* pool
    cdef int size, lowest
    cdef Py_ssize_t used, allocated

    def __cinit__(self, int size, const Py_ssize_t[::1] tails, const Py_ssize_t[::1] heads):
        cdef Py_ssize_t edge
        cdef int node
        self.size = size
        self.nodes, self.seen_by = <Node*> calloc(3 * size, sizeof(Node)), <int*> calloc(size, sizeof(int))
        if not self.nodes or not self.seen_by:
            raise MemoryError
        for edge in range(len(tails)):
            self.nodes[tails[edge]].edges += 1
            self.nodes[heads[edge]].edges += 1
        for node in range(size):
            self.nodes[node].start, self.nodes[node].capacity = self.used, self.nodes[node].edges + SPARE
            self.used += self.nodes[node].capacity
            self.seen_by[node] = -1
        self.reserve(self.used)
        for node in range(size, 3 * size):
            self.nodes[node].previous = self.nodes[node].next = node
        for edge in range(len(tails)):
            if tails[edge] != heads[edge]:
                self.join(tails[edge], heads[edge])
        for node in range(size):
            self.drop_parallel_edges(node)
            self.enter_ring(node, 0)

    def __dealloc__(self):
        free(self.nodes)
        free(self.seen_by)
        free(self.pool)

    cdef int eliminate_next(self) except -1:
        """Eliminate a node of least score and return it. Its list is left as its neighbours at this moment."""
        while self.nodes[self.size + self.lowest].next >= self.size:
            self.lowest += 1
        cdef int node = self.nodes[self.size + self.lowest].next
        self.leave_ring(node)
        self.scan(node)
        self.seen_by[node] = INT_MAX
        cdef int k, neighbour, degree = self.nodes[node].length
        if self.lowest > 0:
            self.join_all(self.nodes[node].start, degree)
        for k in range(degree):
            neighbour = self.pool[self.nodes[node].start + k]
            self.leave_ring(neighbour)
            self.nodes[neighbour].degree -= 1
            self.enter_ring(neighbour, degree - 1)
        return node

    cdef inline int join_all(self, int first, int count) except -1:
        """Join every pair in this run of the pool that is not yet joined."""
        cdef int a, b, last = first + count - 1
        for a in range(first, last):  # the last list is never scanned, so let it be the longest
            if self.nodes[self.pool[a]].length > self.nodes[self.pool[last]].length:
                self.pool[a], self.pool[last] = self.pool[last], self.pool[a]
        for a in range(first, last):
            self.scan(self.pool[a])
            for b in range(a + 1, last + 1):
                if self.seen_by[self.pool[b]] != self.pool[a]:
                    self.join(self.pool[a], self.pool[b])
        return 0

    cdef inline void scan(self, int node) noexcept:
        """Mark the node's neighbours as seen by it, and drop the eliminated ones from its list."""
        cdef int* neighbours = self.pool + self.nodes[node].start
        cdef int k, other, mark, kept = 0
        for k in range(self.nodes[node].length):
            other = neighbours[k]
            mark = self.seen_by[other]
            self.seen_by[other] = max(node, INT_MAX * (mark == INT_MAX))
            neighbours[kept] = other
            kept += mark != INT_MAX
        self.nodes[node].length = kept

    cdef inline void drop_parallel_edges(self, int node) noexcept:
        cdef int* neighbours = self.pool + self.nodes[node].start
        cdef int k, other, kept = 0
        for k in range(self.nodes[node].length):
            other = neighbours[kept] = neighbours[k]
            kept += self.seen_by[other] != node
            self.seen_by[other] = node
        self.nodes[node].length = self.nodes[node].degree = kept

    cdef inline int join(self, int a, int b) except -1:
        self.append(a, b)
        self.append(b, a)
        return 0

    cdef inline int append(self, int node, int neighbour) except -1:
        cdef Node* own = &self.nodes[node]
        if own.length == own.capacity:
            self.move(node, 2 * own.capacity)
        self.pool[own.start + own.length] = neighbour
        own.length += 1
        own.degree += 1
        return 0

    cdef int move(self, int node, int capacity) except -1:
        """Give the node's list new room at the end of the pool."""
        cdef int k
        self.reserve(self.used + capacity)
        for k in range(self.nodes[node].length):
            self.pool[self.used + k] = self.pool[self.nodes[node].start + k]
        self.nodes[node].start, self.nodes[node].capacity = self.used, capacity
        self.used += capacity
        return 0

    cdef inline int reserve(self, Py_ssize_t needed) except -1:
        cdef int* grown
        if needed > self.allocated:
            self.allocated = 4 * needed
            grown = <int*> realloc(self.pool, self.allocated * sizeof(int)) if self.allocated < INT_MAX else NULL
            if not grown:
                raise MemoryError
            self.pool = grown
        return 0

    cdef inline void enter_ring(self, int node, Py_ssize_t c) noexcept:
        cdef Py_ssize_t d = self.nodes[node].degree
        cdef int score = <int> sqrt(4 * (d * (d - 1) - c * (c - 1)))  # the root keeps the rings few
        cdef int head = self.size + score, first = self.nodes[head].next
        self.nodes[node].previous, self.nodes[node].next = head, first
        self.nodes[first].previous = self.nodes[head].next = node
        self.lowest = min(self.lowest, score)

    cdef inline void leave_ring(self, int node) noexcept:
        self.nodes[self.nodes[node].previous].next = self.nodes[node].next
        self.nodes[self.nodes[node].next].previous = self.nodes[node].previous
