# The loop over periods, shared by every model that takes one step a period.

cdef extern from "projection/checked_total.h" nogil:
    double mig_settle(double* population, int64_t size, double least_share)


cdef class Step(Workspace):
    """One period of a model. It holds scratch, so each caller makes its own."""

    cdef int64_t size
    cdef double least_share  # a region with less of the total than this is empty
    cdef readonly int64_t work  # roughly, multiply-adds a step
    cdef readonly int64_t culprit  # the region at fault after a failure

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        """Write the population of ``period + 1`` to ``after``. Both are padded to whole lines."""
        return STALLED


cdef int64_t find_inadmissible(const double* population, int64_t size) noexcept nogil:
    """The first entry that is negative or not finite, else the largest."""
    cdef int64_t i, largest = 0
    for i in range(size):
        if not 0 <= population[i] < INFINITY:
            return i
        if population[i] > population[largest]:
            largest = i
    return largest


@cython.final
cdef class Run(Workspace):
    """A projection under way, which fills ``path`` with every k-th period and the last.

    ``inflow`` is added at the end of each period.
    """

    cdef Step step
    cdef double[:, ::1] path
    cdef int64_t periods, every
    cdef double* now
    cdef double* after
    cdef double* inflow
    cdef double total
    cdef readonly int64_t period
    cdef readonly double bad_value

    def __init__(
        self, Step step not None, double[:, ::1] path, int64_t periods, int64_t every, inflow=None
    ):
        if inflow is not None:
            self.inflow = self.copy_of(inflow)
        self.step, self.path, self.periods, self.every = step, path, periods, every
        self.now, self.after = self.copy_of(path[0]), self.doubles(step.size)
        self.total = mig_settle(self.now, whole_lines(step.size), step.least_share)

    def advance_to(self, int64_t last):
        """Step up to period ``last``. After a failure, ``period`` is the last one reached."""
        cdef Status status = DONE
        with nogil:
            while status == DONE and self.period < last:
                status = self.advance()
            if status != DONE and status != UNFINISHED and self.period > 0:
                self.keep()
        return status

    cdef Status advance(self) noexcept nogil:
        cdef int64_t size = self.step.size, i
        cdef Status status = self.step.advance(self.now, self.total, self.after, self.period)
        if status != DONE:
            self.bad_value = INFINITY
            return status
        if self.inflow != NULL:
            for i in range(size):
                self.after[i] += self.inflow[i]
        self.total = mig_settle(self.after, whole_lines(size), self.step.least_share)
        if self.total < 0:
            self.step.culprit = find_inadmissible(self.after, size)
            self.bad_value = self.after[self.step.culprit]
            return INADMISSIBLE
        self.now, self.after = self.after, self.now
        self.period += 1
        if self.every == 1 or self.period % self.every == 0 or self.period == self.periods:
            self.keep()
        return DONE

    cdef void keep(self) noexcept nogil:
        cdef int64_t row = self.period
        if self.every > 1:
            row = (self.period + self.every - 1) // self.every
        memcpy(&self.path[row, 0], self.now, self.step.size * sizeof(double))
