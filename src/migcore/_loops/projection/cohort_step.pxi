cdef extern from "projection/cohort_step.h" nogil:
    enum: RATES

    ctypedef struct mig_cohorts:
        int64_t regions, cohorts, first, last
        const double* now
        const double* born
        double* movers
        double* after
        double* tallies
        const double* rates[RATES]
        int64_t rate_stride[RATES]
        const double* spread
        const double* pull
        double exposure
        const int32_t* column_start
        const int32_t* origin_of
        const double* shares

    void mig_cohorts_leave(const mig_cohorts*, int64_t first_region, int64_t last_region)
    int mig_cohorts_settle(const mig_cohorts*, int64_t first_region, int64_t last_region)

cdef enum:
    REGIONS_A_TURN = 64


@cython.final
cdef class CohortBand:
    """The step of cohort_step.h for the cohorts ``first`` to ``last``.

    ``state`` is now, born, movers, after and tallies, and ``rates`` are in that file's order.
    """

    cdef mig_cohorts band
    cdef object held
    cdef int threads

    def __init__(
        self,
        tuple state,
        tuple rates,
        int64_t first,
        int64_t last,
        const double[::1] spread,
        const double[::1] pull,
        double exposure,
        int workers,
    ):
        cdef const double[:, ::1] now = state[0], born = state[1], rate
        cdef double[:, ::1] movers = state[2], after = state[3], tallies = state[4]
        cdef int k
        self.held = state, rates, spread, pull
        self.band.regions, self.band.cohorts = now.shape[0], now.shape[1]
        self.band.first, self.band.last, self.band.exposure = first, last, exposure
        self.band.now, self.band.born, self.band.movers = &now[0, 0], &born[0, 0], &movers[0, 0]
        self.band.after, self.band.tallies = &after[0, 0], &tallies[0, 0]
        self.band.spread, self.band.pull = &spread[0], &pull[0]
        for k in range(RATES):
            rate = rates[k]
            self.band.rates[k] = &rate[0, 0]
            self.band.rate_stride[k] = rate.shape[1] if rate.shape[0] > 1 else 0
        self.threads = max(1, min(workers, 4 * now.shape[0] * (last - first) // WORK_PER_THREAD))

    def leave(self):
        """Write each origin's movers, times its spread."""
        with nogil:
            self.each_region(False)

    def settle(self, tuple columns=None):
        """Finish the period, and say whether every cell is admissible.

        ``columns`` is a CSC table of shares. Without it, ``after`` must hold the arrivals.
        """
        cdef const int32_t[::1] column_start, origin_of
        cdef const double[::1] shares
        cdef double none = 0
        cdef int faults
        self.band.shares = NULL
        if columns is not None:
            column_start, origin_of, shares = columns
            self.band.column_start, self.band.shares = &column_start[0], &none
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
