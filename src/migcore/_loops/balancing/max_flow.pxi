# Dinic's maximum flow from the rows of a table to its columns, through its non-zero cells.
# SciPy's takes only 32-bit whole numbers, which cannot resolve totals to 1e-10.

@cython.final
cdef class MaxFlow(Workspace):
    """Nodes are the rows, then the columns. Cells have no limit; rows and columns have totals."""

    cdef int64_t rows, nodes
    cdef const int64_t[::1] row_start, column_start, cell_of
    cdef const int32_t[::1] column_of, row_of
    cdef readonly double[::1] flow, left
    cdef int64_t* level
    cdef int64_t* cursor
    cdef int64_t* path

    def __init__(self, row_start, column_of, column_start, row_of, cell_of, totals):
        """The pattern by rows and by columns; ``cell_of`` leads from the latter to the former."""
        self.row_start, self.column_of = row_start, column_of
        self.column_start, self.row_of, self.cell_of = column_start, row_of, cell_of
        self.rows, self.nodes = len(row_start) - 1, len(totals)
        self.flow, self.left = np.zeros(len(column_of)), np.array(totals)
        self.level = <int64_t*>self.allocate(self.nodes * sizeof(int64_t))
        self.cursor = <int64_t*>self.allocate(self.nodes * sizeof(int64_t))
        self.path = <int64_t*>self.allocate(self.nodes * sizeof(int64_t))

    def push_phase(self):
        """Fill the shortest paths. DONE once there are none."""
        cdef int64_t row
        cdef bint reached
        with nogil:
            reached = self.find_levels()
            for row in range(self.rows if reached else 0):
                while self.level[row] == 0 and self.left[row] > 0:
                    self.push_from(row)
        return UNFINISHED if reached else DONE

    cdef inline int64_t neighbour(self, int64_t node, int64_t at) noexcept nogil:
        """Where an edge leads, or -1 if it is the way back through a cell that has no flow."""
        if node < self.rows:
            return self.rows + self.column_of[at]
        return self.row_of[at] if self.flow[self.cell_of[at]] > 0 else -1

    cdef inline int64_t edges_start(self, int64_t node, int64_t later) noexcept nogil:
        if node < self.rows:
            return self.row_start[node + later]
        return self.column_start[node - self.rows + later]

    cdef bint find_levels(self) noexcept nogil:
        cdef int64_t node, at, other, head = 0, tail = 0
        cdef bint reached = False
        for node in range(self.nodes):
            self.cursor[node], self.level[node] = self.edges_start(node, 0), -1
            if node < self.rows and self.left[node] > 0:
                self.level[node], self.path[tail] = 0, node
                tail += 1
        while head < tail:
            node = self.path[head]
            head += 1
            reached = reached or (node >= self.rows and self.left[node] > 0)
            for at in range(self.edges_start(node, 0), self.edges_start(node, 1)):
                other = self.neighbour(node, at)
                if other >= 0 and self.level[other] < 0:
                    self.level[other], self.path[tail] = self.level[node] + 1, other
                    tail += 1
        return reached

    cdef void push_from(self, int64_t row) noexcept nogil:
        """Fill one path, or mark the row as a dead end."""
        cdef int64_t depth = 0, node = row, other, k
        cdef double amount
        self.path[0] = row
        while node < self.rows or not self.left[node] > 0:
            if self.cursor[node] == self.edges_start(node, 1):
                self.level[node] = -1
                if depth == 0:
                    return
                depth -= 1
            else:
                other = self.neighbour(node, self.cursor[node])
                if other >= 0 and self.level[other] == self.level[node] + 1:
                    depth += 1
                    self.path[depth] = other
                else:
                    self.cursor[node] += 1
            node = self.path[depth]
        amount = min(self.left[row], self.left[node])
        for k in range(1, depth, 2):
            amount = min(amount, self.flow[self.cell_of[self.cursor[self.path[k]]]])
        self.left[row] -= amount
        self.left[node] -= amount
        for k in range(0, depth, 2):
            self.flow[self.cursor[self.path[k]]] += amount
        for k in range(1, depth, 2):
            self.flow[self.cell_of[self.cursor[self.path[k]]]] -= amount
