# Vanishing regions would reach subnormal numbers, which are slow and then give 0 / 0.
LEAST_SHARE = 1e-150


@cython.final
cdef class AttractionStep(Step):
    """``w'[j] = w[j] (1 - m[j] + g[j] + sum_i z[i] a[i, j])``, with ``z = m w / (a w)``."""

    cdef RowPass affinity
    cdef const double[::1] out_rate, persistence
    cdef double* shares
    cdef double* leavers
    cdef double* attraction
    cdef double* z
    cdef double* in_rate

    def __init__(
        self,
        PackedMatrix affinity not None,
        const double[::1] out_rate,
        const double[::1] persistence,
        int workers,
    ):
        """``out_rate`` is m, and ``persistence`` is 1 - m + g."""
        self.affinity = RowPass(affinity, workers)
        self.out_rate, self.persistence = out_rate, persistence
        self.size, self.work, self.least_share = affinity.layout.rows, affinity.work, LEAST_SHARE
        self.shares, self.leavers = self.doubles(self.size), self.doubles(self.size)
        self.attraction, self.z = self.doubles(self.size), self.doubles(self.size)
        self.in_rate = self.doubles(self.size)

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        cdef const double* out_rate = &self.out_rate[0]
        cdef const double* persistence = &self.persistence[0]
        # z is the same for shares as for people, and shares cannot overflow.
        cdef double scale = 1 / total if total > 0 else 0
        cdef double stranded
        cdef int64_t i
        for i in range(self.size):
            self.shares[i] = now[i] * scale
            self.leavers[i] = now[i] * scale * out_rate[i]
        self.affinity.run(self.shares, self.leavers, -1, self.attraction, self.z, self.in_rate)
        for i in range(self.size):
            # An origin with no inhabited destination keeps its people.
            stranded = out_rate[i]
            stranded = stranded if self.attraction[i] == 0 else 0
            after[i] = now[i] * (persistence[i] + self.in_rate[i] + stranded)
        return DONE
