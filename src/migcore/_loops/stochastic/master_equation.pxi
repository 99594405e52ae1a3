# The master equation's generator on a box of head counts, outside which there is no probability.

cdef extern from "stochastic/master_equation.h" nogil:
    enum: MOST_AREAS

    ctypedef struct mig_space:
        int areas
        int64_t people, last
        const int64_t* later

    ctypedef struct mig_rows:
        int64_t count[MOST_AREAS]
        int64_t top[MOST_AREAS]
        int64_t left[MOST_AREAS + 1]

    ctypedef struct mig_product:
        const double* leave
        const double* enter
        const double* mobility
        const int64_t* low
        const int64_t* high
        const double* now
        double* after
        double scale, of_now, of_after

    bint mig_first_row(
        mig_rows*, int, int64_t, const int64_t*, const int64_t*, int, int64_t, int64_t
    )
    bint mig_next_row(mig_rows*, int areas)
    int64_t mig_rank(const mig_space*, const mig_rows*, int areas)
    void mig_start_sums(const mig_product*, int64_t, int64_t)
    void mig_add_flows(const mig_space*, const mig_product*, int64_t, int64_t, double*)

cdef enum:
    CELLS_PER_THREAD = 20000


@cython.final
cdef class Generator(Workspace):
    """A slab is the part of the box with one count in the first area; it lies within one span."""

    cdef mig_space space
    cdef const int64_t[:, ::1] later
    cdef const double[:, ::1] leave, enter, mobility
    cdef double level
    cdef bint pairwise
    cdef int workers, threads
    cdef int64_t* low
    cdef int64_t* high
    cdef int64_t* spans  # for each slab, its first and last ranks and its cells
    cdef int64_t* cuts
    cdef int64_t slabs
    cdef double* spare
    cdef readonly int64_t cells

    def __init__(self, const int64_t[:, ::1] later, int64_t size, int workers):
        self.later, self.workers = later, workers if MIG_HAS_OPENMP else 1
        self.space = mig_space(later.shape[0] + 1, later.shape[1] - 1, size - 1, &later[0, 0])
        self.low = <int64_t*>self.allocate(2 * MOST_AREAS * sizeof(int64_t))
        self.high = self.low + MOST_AREAS
        self.spans = <int64_t*>self.allocate(3 * later.shape[1] * sizeof(int64_t))
        self.cuts = <int64_t*>self.allocate((workers + 1) * sizeof(int64_t))
        self.spare = self.doubles(workers * whole_lines(later.shape[1] + 8))

    def set_rates(self, leave, enter, mobility, bint pairwise):
        """The tables of master_equation.h. Unless ``pairwise``, all pairs have one mobility."""
        self.leave, self.enter, self.mobility, self.pairwise = leave, enter, mobility, pairwise
        self.level = 1 if pairwise else self.mobility[0, 1]

    def set_box(self, const int64_t[:, ::1] box):
        """``box`` has a row of least counts and one of greatest."""
        cdef int areas = self.space.areas, part
        cdef int64_t slab, rank, length, passed = 0
        cdef mig_rows rows
        with nogil:
            memcpy(self.low, &box[0, 0], areas * sizeof(int64_t))
            memcpy(self.high, &box[1, 0], areas * sizeof(int64_t))
            self.slabs, self.cells = self.high[0] - self.low[0] + 1 if areas > 2 else 1, 0
            memset(self.spans, 0, 3 * self.slabs * sizeof(int64_t))
            if self.first_row(&rows, box):
                while True:
                    slab = 3 * (rows.count[0] - self.low[0]) if areas > 2 else 0
                    rank = mig_rank(&self.space, &rows, areas)
                    length = rows.top[areas - 2] - rows.count[areas - 2] + 1
                    if self.spans[slab + 2] == 0:
                        self.spans[slab] = rank
                    self.spans[slab + 1] = rank + length
                    self.spans[slab + 2] += length
                    self.cells += length
                    if not mig_next_row(&rows, areas):
                        break
            self.threads = min(self.workers, self.cells // CELLS_PER_THREAD, self.slabs // 4) or 1
            slab = 0
            for part in range(1, self.threads):
                while slab < self.slabs - 2 * (self.threads - part) and (
                    passed * self.threads < self.cells * part or slab < self.cuts[part - 1] + 2
                ):
                    passed += self.spans[3 * slab + 2]
                    slab += 1
                self.cuts[part] = slab
            self.cuts[self.threads] = self.slabs

    def step(
        self, const double[::1] now, double[::1] after, double scale, double of_now, double of_after
    ):
        """``after = scale * Q now + of_now * now + of_after * after``, within the box."""
        cdef mig_product product
        cdef int part
        cdef int64_t slab
        product.leave, product.enter = &self.leave[0, 0], &self.enter[0, 0]
        product.mobility = &self.mobility[0, 0] if self.pairwise else NULL
        product.low, product.high, product.scale = self.low, self.high, scale * self.level
        product.now, product.after = &now[0], &after[0]
        product.of_now, product.of_after = of_now, of_after
        with nogil:
            if self.space.areas == 2:
                self.start_slab(&product, 0)
                mig_add_flows(&self.space, &product, 0, self.space.people, self.spare)
            elif self.threads == 1:
                self.step_part(&product, 0)
            else:
                for part in prange(self.threads, num_threads=self.threads, schedule="static"):
                    self.step_part(&product, part)
                # These flows reach into the next thread's first slab, so they had to wait.
                for part in range(1, self.threads):
                    slab = self.low[0] + self.cuts[part] - 1
                    mig_add_flows(&self.space, &product, slab, slab, self.spare)

    cdef void step_part(self, const mig_product* product, int part) noexcept nogil:
        cdef double* spare = self.spare + part * whole_lines(self.space.people + 9)
        cdef int64_t slab, count
        self.start_slab(product, self.cuts[part])
        for slab in range(self.cuts[part] + 1, self.cuts[part + 1]):
            self.start_slab(product, slab)
            count = self.low[0] + slab - 1
            mig_add_flows(&self.space, product, count, count, spare)

    cdef inline void start_slab(self, const mig_product* product, int64_t slab) noexcept nogil:
        mig_start_sums(product, self.spans[3 * slab], self.spans[3 * slab + 1])

    def add(self, double[::1] target, const double[::1] source, double weight):
        """``target += weight * source``, within the box."""
        cdef int64_t slab, k
        with nogil:
            for slab in range(self.slabs):
                for k in range(self.spans[3 * slab], self.spans[3 * slab + 1]):
                    target[k] += weight * source[k]

    def clear(self, double[::1] target):
        cdef int64_t slab, first
        with nogil:
            for slab in range(self.slabs):
                first = self.spans[3 * slab]
                memset(&target[first], 0, (self.spans[3 * slab + 1] - first) * sizeof(double))

    def marginals(self, const double[::1] probability):
        """Each area's distribution, of absolute values, ``[area, count]``."""
        cdef int areas = self.space.areas, i
        cdef double[:, ::1] found = np.zeros((areas, self.space.people + 1))
        cdef int64_t first, k
        cdef const double* row
        cdef double total
        cdef mig_rows rows
        cdef bint more
        with nogil:
            more = mig_first_row(
                &rows, areas, self.space.people, self.low, self.high, 0, 0, self.space.people
            )
            while more:
                row, total = &probability[mig_rank(&self.space, &rows, areas)], 0
                first = rows.count[areas - 2]
                for k in range(rows.top[areas - 2] - first + 1):
                    total += fabs(row[k])
                    found[areas - 2, first + k] += fabs(row[k])
                    found[areas - 1, rows.left[areas - 1] - k] += fabs(row[k])
                for i in range(areas - 2):
                    found[i, rows.count[i]] += total
                more = mig_next_row(&rows, areas)
        return np.asarray(found)

    def keep_only(self, double[::1] probability, const int64_t[:, ::1] inner):
        """Set to zero whatever lies in the box but outside ``inner``."""
        cdef int areas = self.space.areas, i
        cdef int64_t length, first, last
        cdef double* row
        cdef mig_rows rows
        cdef bint more
        with nogil:
            more = mig_first_row(
                &rows, areas, self.space.people, self.low, self.high, 0, 0, self.space.people
            )
            while more:
                row = &probability[mig_rank(&self.space, &rows, areas)]
                length = rows.top[areas - 2] - rows.count[areas - 2] + 1
                first = max(
                    0,
                    inner[0, areas - 2] - rows.count[areas - 2],
                    rows.left[areas - 1] - inner[1, areas - 1],
                )
                last = min(
                    length - 1,
                    inner[1, areas - 2] - rows.count[areas - 2],
                    rows.left[areas - 1] - inner[0, areas - 1],
                )
                for i in range(areas - 2):
                    if not inner[0, i] <= rows.count[i] <= inner[1, i]:
                        last = -1
                if first > last:
                    first, last = length, length - 1
                if first or last < length - 1:
                    memset(row, 0, first * sizeof(double))
                    memset(row + last + 1, 0, (length - last - 1) * sizeof(double))
                more = mig_next_row(&rows, areas)

    def fastest_exit(self, const int64_t[:, ::1] box):
        """The greatest total rate of moves from any configuration in ``box``."""
        cdef int areas = self.space.areas, a = areas - 2, b = areas - 1, i, j
        cdef double fastest = 0, among, out_a, out_b, in_a, in_b
        cdef double pulled[2]
        cdef double pushed[2]
        cdef int64_t k, rest
        cdef mig_rows rows
        cdef bint more
        with nogil:
            more = self.first_row(&rows, box)
            while more:
                among = pulled[0] = pulled[1] = pushed[0] = pushed[1] = 0
                for i in range(a):
                    out_a, in_a = self.leaving(i, rows.count[i]), self.enter[i, rows.count[i]]
                    for j in range(a):
                        among += out_a * self.mobility[i, j] * self.enter[j, rows.count[j]]
                    for j in range(2):
                        pushed[j] += out_a * self.mobility[i, a + j]
                        pulled[j] += in_a * self.mobility[i, a + j]
                for k in range(rows.count[a], rows.top[a] + 1):
                    rest = rows.left[a] - k
                    out_a, out_b = self.leaving(a, k), self.leaving(b, rest)
                    in_a, in_b = self.enter[a, k], self.enter[b, rest]
                    fastest = max(
                        fastest,
                        among + pushed[0] * in_a + pushed[1] * in_b + pulled[0] * out_a
                        + pulled[1] * out_b + self.mobility[a, b] * (out_a * in_b + out_b * in_a),
                    )
                more = mig_next_row(&rows, areas)
        return fastest

    cdef inline double leaving(self, int area, int64_t count) noexcept nogil:
        return self.leave[area, count - 1] if count else 0

    cdef inline bint first_row(self, mig_rows* rows, const int64_t[:, ::1] box) noexcept nogil:
        cdef int64_t people = self.space.people
        return mig_first_row(rows, self.space.areas, people, &box[0, 0], &box[1, 0], 0, 0, people)
