# Models in which stayers are what is left over, so that a region can be overdrawn.

@cython.final
cdef class UnconstrainedStep(Step):
    """``M[i, j] = a[i, j] w[j]``, times ``w[i]`` too if ``by_origin_size`` (Volterra)."""

    cdef RowPass rates
    cdef bint by_origin_size
    cdef double* natural_increase
    cdef double* ones
    cdef double* pull
    cdef double* factors
    cdef double* in_rate

    def __init__(
        self,
        PackedMatrix rates not None,
        const double[::1] natural_increase,
        bint by_origin_size,
        int workers,
    ):
        self.rates, self.by_origin_size = RowPass(rates, workers), by_origin_size
        self.size, self.work = rates.layout.rows, rates.work
        self.natural_increase = self.copy_of(natural_increase)
        self.ones, self.pull = self.copy_of(np.ones(self.size)), self.doubles(self.size)
        self.factors, self.in_rate = self.doubles(self.size), self.doubles(self.size)

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        cdef const double* push = now if self.by_origin_size else self.ones
        cdef double stayers
        cdef int64_t i
        self.rates.run(now, push, 0, self.pull, self.factors, self.in_rate)
        for i in range(self.size):
            stayers = now[i] - push[i] * self.pull[i]
            if stayers < -1e-12 * now[i]:  # the margin is for rounding, where everyone leaves
                self.culprit = i
                return OVERDRAWN
            after[i] = max(stayers, 0) + now[i] * (self.natural_increase[i] + self.in_rate[i])
        return DONE
