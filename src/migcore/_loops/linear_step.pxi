@cython.final
cdef class LinearStep(Step):
    """``w' = G w``."""

    cdef RowPass growth
    cdef bint by_columns

    def __init__(self, PackedMatrix growth_matrix not None, int workers):
        cdef const mig_matrix* layout = &growth_matrix.layout
        # For a small matrix, adding up its columns beats summing across each row's lanes.
        self.by_columns = mig_is_narrow(layout)
        if self.by_columns:
            padded = np.asarray(<double[:layout.rows, :layout.stride]><double*>layout.values)
            growth_matrix = PackedMatrix.dense(padded[:, :layout.columns].T.copy(), True)
        self.growth = RowPass(growth_matrix, workers)
        self.size, self.work = growth_matrix.layout.rows, growth_matrix.work

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        if self.by_columns:
            self.growth.run(NULL, now, 0, NULL, NULL, after)
        else:
            self.growth.multiply(now, after)
        return DONE
