# Branch and bound over supports. A node says of each region that it is empty (z = 0), inhabited
# (s = 0) or undecided, and is dropped when its linear programme is proved infeasible.

cpdef enum Verdict:
    EMPTY
    INHABITED
    UNDECIDED


@cython.final
cdef class Search:
    cdef Simplex simplex
    cdef int regions
    cdef int64_t budget, leaf_count, open_count
    cdef unsigned char[:, ::1] leaves, still_open

    def __init__(self, const double[:, ::1] reach, const double[::1] slope):
        self.regions = reach.shape[0]
        self.simplex = Simplex(reach, slope, self.regions + 2)

    def explore(self, const unsigned char[:, ::1] nodes, int64_t budget):
        """Search under these nodes, visiting about ``budget`` more.

        Returns the supports that were not ruled out, and the nodes that are left to search.
        """
        cdef int64_t k
        self.budget, self.leaf_count, self.open_count = budget, 0, 0
        self.leaves = np.empty((budget + len(nodes), self.regions), np.uint8)
        self.still_open = np.empty((2 * self.regions + len(nodes), self.regions), np.uint8)
        with nogil:
            for k in range(nodes.shape[0]):
                if self.budget <= 0:
                    memcpy(&self.still_open[self.open_count, 0], &nodes[k, 0], self.regions)
                    self.open_count += 1
                elif self.enter(&nodes[k, 0]):
                    self.branch(self.simplex.levels + 1)
        return np.array(self.leaves[:self.leaf_count]), np.array(self.still_open[:self.open_count])

    @property
    def pivots(self):
        return self.simplex.pivots

    cdef bint enter(self, const unsigned char* node) noexcept nogil:
        """Build a node's tableau afresh, one level under the root."""
        cdef Tableau* tableau = self.simplex.levels + 1
        cdef int verdict, i
        self.simplex.copy(self.simplex.levels, tableau)
        for verdict in range(<int>UNDECIDED):
            for i in range(self.regions):
                if node[i] == verdict and not self.decide(tableau, i, verdict):
                    return False
        return True

    cdef void branch(self, Tableau* tableau) noexcept nogil:
        cdef int region = self.choose(tableau)
        while region >= 0 and self.budget > 0:
            self.budget -= 2
            self.simplex.copy(tableau, tableau + 1)
            if self.decide(tableau + 1, region, INHABITED):
                self.branch(tableau + 1)
            if not self.decide(tableau, region, EMPTY):
                return
            region = self.choose(tableau)
        if region < 0:
            self.describe(tableau, &self.leaves[self.leaf_count, 0])
            self.leaf_count += 1
        else:
            self.describe(tableau, &self.still_open[self.open_count, 0])
            self.open_count += 1

    cdef inline bint decide(self, Tableau* tableau, int region, int verdict) noexcept nogil:
        return self.simplex.hold_at_zero(tableau, region + verdict * self.regions)

    cdef int choose(self, const Tableau* tableau) noexcept nogil:
        """The undecided region whose z and s are hardest to bring to zero; -1 if there is none.

        Both its branches are then likely to end soon. On the US states this needs a quarter of
        the nodes of the largest product of z and s.
        """
        cdef int n = self.regions, region = -1, i
        cdef const double* distances = self.simplex.distances_to_zero(tableau)
        cdef double z, s, score, best = -1
        for i in range(n):
            if tableau.held[i] or tableau.held[n + i]:
                continue
            z = distances[max(tableau.place[i], 0)] * (tableau.place[i] >= 0)
            s = distances[max(tableau.place[n + i], 0)] * (tableau.place[n + i] >= 0)
            score = (1 + z) * (1 + s)
            if not score <= best:  # so that even a ruined tableau names a region
                region, best = i, score
        return region

    cdef void describe(self, const Tableau* tableau, unsigned char* node) noexcept nogil:
        cdef int n = self.regions, i
        for i in range(n):
            node[i] = EMPTY if tableau.held[i] else INHABITED if tableau.held[n + i] else UNDECIDED
