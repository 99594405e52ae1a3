@cython.final
cdef class LinearStep(Step):
    """``w' = G w``."""

    cdef RowPass growth

    def __init__(self, PackedMatrix growth_matrix not None, int workers):
        self.growth = RowPass(growth_matrix, workers)
        self.size, self.work = growth_matrix.layout.rows, growth_matrix.work

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        self.growth.multiply(now, after)
        return DONE
