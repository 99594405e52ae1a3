# Balancing in any number of dimensions. The margins that keep the first axis are met slab by slab,
# while a slab is in the cache, so that they and one other margin take one pass through memory.

cdef extern from "balancing/margin_sums.h" nogil:
    ctypedef struct mig_margins:
        int64_t width, margins
        const double* values
        const double* factors
        const int32_t* places
        const unsigned char* along

    void mig_margin_sums(const mig_margins*, int64_t margin, int64_t first, int64_t last, double*)


@cython.final
cdef class MarginScaler(Workspace):
    """Margin m has the ``totals`` and ``factors`` from ``starts[m]`` on. The first ``local`` ones
    keep the first axis, whose k-th slab is the rows from ``slabs[k]`` on.
    """

    cdef mig_margins table
    cdef object held
    cdef const int64_t[::1] slabs, starts
    cdef const double[::1] totals
    cdef double[::1] factors
    cdef int64_t local
    cdef int threads
    cdef double* sums  # a set for each thread
    cdef double* changes  # for each thread and margin, the largest relative one
    cdef Anderson anderson  # on the logarithms of all factors but the first margin's
    cdef double* logs
    cdef double* image
    cdef double* residual
    cdef double* best_image
    cdef double best
    cdef int64_t plain_sweeps, setbacks

    def __init__(
        self,
        const double[:, ::1] values,
        const int32_t[:, ::1] places,
        const unsigned char[::1] along,
        tuple layout,
        const double[::1] totals,
        double[::1] factors,
        int workers,
    ):
        self.slabs, self.starts, self.local = layout
        self.held, self.totals, self.factors = (values, places, along), totals, factors
        self.table = mig_margins(
            values.shape[1], along.shape[0], &values[0, 0], &factors[0], &places[0, 0], &along[0]
        )
        self.threads = max(1, min(workers, values.size // WORK_PER_THREAD))
        self.sums = self.doubles(self.threads * totals.shape[0])
        self.changes = self.doubles(self.threads * whole_lines(along.shape[0]))
        cdef int64_t rest = max(1, totals.shape[0] - self.starts[1])
        self.anderson, self.best, self.plain_sweeps = Anderson(rest), INFINITY, 2
        self.logs, self.image = self.doubles(rest), self.doubles(rest)
        self.residual, self.best_image = self.doubles(rest), self.doubles(rest)

    def extrapolate(self):
        """After a sweep, move the factors to where the sweeps so far are heading."""
        with nogil:
            self.propose(&self.totals[0] + self.starts[1], &self.factors[0] + self.starts[1])

    cdef void propose(self, const double* totals, double* factors) noexcept nogil:
        cdef int64_t size = self.totals.shape[0] - self.starts[1], k
        cdef double length = 0, reach = 1
        for k in range(size):
            self.image[k] = log(factors[k]) if totals[k] > 0 else 0
            self.residual[k] = self.image[k] - self.logs[k]
            length += self.residual[k] * self.residual[k]
        if self.plain_sweeps:
            self.plain_sweeps -= 1
            memcpy(self.logs, self.image, size * sizeof(double))
            return
        if length < self.best:
            self.best = length
            memcpy(self.best_image, self.image, size * sizeof(double))
        if length <= 10 * self.best:
            self.anderson.propose(self.image, self.residual, self.logs)
            for k in range(size):  # a long leap could overflow
                reach = max(reach, fabs(self.logs[k] - self.image[k]))
            for k in range(size):
                self.logs[k] = self.image[k] + (self.logs[k] - self.image[k]) / reach
        else:  # plain sweeps always gain, so each setback brings twice as many
            self.setbacks += 1
            self.plain_sweeps, self.best = 1 << min(self.setbacks, 20), INFINITY
            self.anderson.forget()
            memcpy(self.logs, self.best_image, size * sizeof(double))
        for k in range(size):
            factors[k] = exp(self.logs[k]) if totals[k] > 0 else 0

    def sweep(self):
        """Meet each margin in turn. Returns by how much each was off, or infinity on overflow."""
        cdef int64_t margins = self.table.margins, line = whole_lines(margins), margin
        cdef int part
        memset(self.changes, 0, self.threads * line * sizeof(double))
        with nogil:
            for margin in range(self.local, max(margins, self.local + 1)):
                if self.threads == 1:
                    self.run_slabs(0, margin)
                else:
                    for part in prange(self.threads, num_threads=self.threads, schedule="static"):
                        self.run_slabs(part, margin)
                if margin < margins:
                    self.meet_shared(margin)
        return np.array(<double[:self.threads, :line]>self.changes)[:, :margins].max(axis=0)

    cdef void run_slabs(self, int part, int64_t shared) noexcept nogil:
        cdef int64_t count = self.slabs.shape[0] - 1, slab, margin, size, first
        cdef double* sums = self.sums + part * self.totals.shape[0]
        for slab in range(count * part // self.threads, count * (part + 1) // self.threads):
            for margin in range(self.local if shared == self.local else 0):
                mig_margin_sums(&self.table, margin, self.slabs[slab], self.slabs[slab + 1], sums)
                size = (self.starts[margin + 1] - self.starts[margin]) // count
                first = self.starts[margin] + slab * size
                self.meet(part, margin, first, first + size)
            if shared < self.table.margins:
                mig_margin_sums(&self.table, shared, self.slabs[slab], self.slabs[slab + 1], sums)

    cdef void meet_shared(self, int64_t margin) noexcept nogil:
        cdef int64_t k, size = self.totals.shape[0]
        cdef int part
        for part in range(1, self.threads):
            for k in range(self.starts[margin], self.starts[margin + 1]):
                self.sums[k] += self.sums[part * size + k]
                self.sums[part * size + k] = 0
        self.meet(0, margin, self.starts[margin], self.starts[margin + 1])

    cdef void meet(self, int part, int64_t margin, int64_t first, int64_t last) noexcept nogil:
        """Set these factors from their sums, and clear the sums."""
        cdef double* sums = self.sums + part * self.totals.shape[0]
        cdef double* change = self.changes + part * whole_lines(self.table.margins) + margin
        cdef double factor, ratio, most = change[0]
        cdef int64_t k
        for k in range(first, last):
            if self.totals[k] > 0:
                factor = self.totals[k] / sums[k]
                ratio = max(factor, self.factors[k]) / min(factor, self.factors[k])
                most = max(most, ratio - 1) if 0 < factor < INFINITY else INFINITY
                self.factors[k] = factor
            sums[k] = 0
        change[0] = most
