@cython.final
cdef class LinearStep(Step):
    """``w' = G w``."""

    cdef RowPass growth
    cdef bint by_columns

    def __init__(self, PackedMatrix growth_matrix not None, int workers):
        # For a small matrix, adding up its columns beats summing across each row's lanes.
        self.by_columns = growth_matrix.layout.last_columns != NULL
        if self.by_columns:
            growth_matrix = growth_matrix.transposed()
        self.growth = RowPass(growth_matrix, workers, dots_only=not self.by_columns)
        self.size, self.work = growth_matrix.layout.rows, growth_matrix.work

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        if self.by_columns:
            self.growth.run(NULL, now, 0, NULL, NULL, after)
        else:
            self.growth.multiply(now, after)
        return DONE
