cdef extern from "balancing/cost_moments.h" nogil:
    void mig_row_moments(
        int64_t, const double*, const double*, double, const double*, double*, double*, double*
    )


def cost_moments(
    const double[:, ::1] decay, const double[:, ::1] cost, const double[::1] o, const double[::1] d
):
    """The sums of ``o[i] decay[i, j] d[j] cost[i, j]^k``, with a row for each k: along the rows of
    the table for k up to 2, and down its columns for k up to 1.
    """
    cdef Workspace scratch = Workspace()
    cdef int64_t size = d.shape[0], i
    cdef double* padded = scratch.copy_of(d)
    cdef double[:, ::1] along = np.empty((o.shape[0], 4)), down = np.zeros((2, whole_lines(size)))
    with nogil:
        for i in range(o.shape[0]):
            mig_row_moments(
                size, &decay[i, 0], &cost[i, 0], o[i], padded,
                &down[0, 0], &down[1, 0], &along[i, 0]
            )
    return np.asarray(along).T[:3].copy(), np.asarray(down)[:, :size]
