cdef extern from "projection/attraction_step.h" nogil:
    void mig_leavers(int64_t, const double*, const double*, double*)
    void mig_next_population(
        int64_t, const double*, const double*, const double*, const double*, const double*, double*
    )

# Vanishing regions would reach subnormal numbers, which are slow and then give 0 / 0.
LEAST_SHARE = 1e-150


@cython.final
cdef class AttractionStep(Step):
    """``w'[j] = w[j] (1 - m[j] + g[j] + sum_i z[i] a[i, j])``, with ``z = m w / (a w)``."""

    cdef RowPass affinity
    cdef double* out_rate
    cdef double* persistence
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
        self.out_rate, self.persistence = self.copy_of(out_rate), self.copy_of(persistence)
        self.size, self.work, self.least_share = affinity.layout.rows, affinity.work, LEAST_SHARE
        cdef int64_t line = whole_lines(self.size)
        self.shares = self.doubles(5 * line)
        self.leavers, self.attraction = self.shares + line, self.shares + 2 * line
        self.z, self.in_rate = self.shares + 3 * line, self.shares + 4 * line

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        cdef int64_t size = whole_lines(self.size), i
        cdef const double* people = now
        # z is the same for shares as for people, and shares stay within the range of a float.
        if total > 0 and not 1e-3 < total < 1e100:
            for i in range(size):
                self.shares[i] = now[i] / total
            people = self.shares
        mig_leavers(size, people, self.out_rate, self.leavers)
        self.affinity.run(people, self.leavers, -1, self.attraction, self.z, self.in_rate)
        mig_next_population(
            size, now, self.persistence, self.in_rate, self.out_rate, self.attraction, after
        )
        return DONE
