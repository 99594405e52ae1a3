cdef extern from "balancing/zero_cell_totals.h" nogil:
    double mig_weigh_zeros(int64_t, const double*, double, const double*, double*)


def weigh_zeros(
    const double[:, ::1] table, const double[::1] row_totals, const double[::1] column_totals
):
    """For each row, the sum of the totals of the columns where it is zero; and so for each column.

    A row with a negative or missing cell gets NaN.
    """
    cdef Workspace scratch = Workspace()
    cdef int64_t size = table.shape[1], i
    cdef double* padded = scratch.copy_of(column_totals)
    cdef double[::1] across = np.empty(table.shape[0]), down = np.zeros(whole_lines(size))
    with nogil:
        for i in range(table.shape[0]):
            across[i] = mig_weigh_zeros(size, &table[i, 0], row_totals[i], padded, &down[0])
    return np.asarray(across), np.asarray(down)[:size]
