cdef extern from "projection/cohort_step.h" nogil:
    enum: RATES

    ctypedef struct mig_cohorts:
        int64_t regions, cohorts, first, last
        const double* now
        const double* born
        double* after
        double* tallies
        double* movers
        int64_t stride
        const double* rates[RATES]
        int64_t rate_stride[RATES]
        const double* spread
        const double* pull
        double exposure
        int open
        const int32_t* column_start
        const int32_t* origin_of
        const double* shares

    void mig_cohorts_leave(const mig_cohorts*, int64_t first_region, int64_t last_region)
    int mig_cohorts_settle(const mig_cohorts*, int64_t first_region, int64_t last_region)

cdef enum:
    REGIONS_A_TURN = 64


@cython.final
cdef class CohortBand:
    """The step of cohort_step.h for the cohorts ``first`` to ``last``, with room for its movers."""

    cdef mig_cohorts band
    cdef readonly object movers
    cdef int threads

    def __init__(
        self, tuple shape, int64_t first, int64_t last, double exposure, bint is_open, int workers
    ):
        cdef int64_t regions = shape[0], stride = whole_lines(last - first), skipped
        room = np.zeros(regions * stride + LINE)
        cdef double[::1] values = room
        skipped = -(<uintptr_t>&values[0] // 8) % LINE
        self.movers = room[skipped:skipped - LINE].reshape(regions, stride)[:, :last - first]
        self.band.movers, self.band.stride = &values[skipped], stride
        self.band.regions, self.band.cohorts = shape
        self.band.first, self.band.last = first, last
        self.band.exposure, self.band.open = exposure, is_open
        self.threads = max(1, min(workers, 4 * regions * (last - first) // WORK_PER_THREAD))

    def advance(
        self, tuple state, tuple rates, const double[::1] spread, const double[::1] pull, moves
    ):
        """Take one period, and say whether every cell is admissible.

        ``state`` is now, born, after and tallies, and ``rates`` are in cohort_step.h's order.
        ``moves`` is the three arrays of a CSC table of shares, or else a function that is given
        the movers, times their spread, and writes the arrivals into the band of ``after``.
        """
        cdef const double[:, ::1] now = state[0], born = state[1], rate
        cdef double[:, ::1] after = state[2], tallies = state[3]
        cdef const int32_t[::1] column_start, origin_of
        cdef const double[::1] shares
        cdef int k, faults
        self.band.now, self.band.born = &now[0, 0], &born[0, 0]
        self.band.after, self.band.tallies = &after[0, 0], &tallies[0, 0]
        self.band.spread, self.band.pull, self.band.column_start = &spread[0], &pull[0], NULL
        for k in range(RATES):
            rate = rates[k]
            self.band.rates[k] = &rate[0, 0]
            self.band.rate_stride[k] = rate.shape[1] if rate.shape[0] > 1 else 0
        with nogil:
            self.each_region(False)
        if callable(moves):
            moves(self.movers, state[2][:, self.band.first:self.band.last])
        else:
            column_start, origin_of, shares = moves
            self.band.column_start = &column_start[0]
            if shares.shape[0]:
                self.band.origin_of, self.band.shares = &origin_of[0], &shares[0]
        with nogil:
            faults = self.each_region(True)
        return not faults

    cdef int each_region(self, bint settling) noexcept nogil:
        cdef int64_t first, regions = self.band.regions
        cdef int faults = 0
        if self.threads == 1:
            return self.some_regions(settling, 0, regions)
        for first in prange(
            0, regions, REGIONS_A_TURN, num_threads=self.threads, schedule="dynamic"
        ):
            faults += self.some_regions(settling, first, min(first + REGIONS_A_TURN, regions))
        return faults

    cdef int some_regions(self, bint settling, int64_t first, int64_t last) noexcept nogil:
        if settling:
            return mig_cohorts_settle(&self.band, first, last)
        mig_cohorts_leave(&self.band, first, last)
        return 0
