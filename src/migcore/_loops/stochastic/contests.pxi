cdef extern from "stochastic/contests.h" nogil:
    void mig_contest_row(
        int64_t, int64_t, int64_t, const double*, const double*, const double*, double*, double*
    )


def contest_sums(const double[:, ::1] moves, const double[::1] strength, const double[::1] trial):
    """The score, the diagonal of the information, and the information times ``trial``."""
    cdef Workspace scratch = Workspace()
    cdef int64_t size = strength.shape[0], padded = whole_lines(size), i
    cdef double* strengths = scratch.copy_of(strength)
    cdef double* trials = scratch.copy_of(trial)
    cdef double[:, ::1] along = np.empty((size, 4)), down = np.zeros((3, padded))
    with nogil:
        for i in range(size):
            mig_contest_row(
                size, padded, i, &moves[i, 0], strengths, trials, &down[0, 0], &along[i, 0]
            )
    return np.asarray(down)[:, :size] + np.asarray(along).T[:3] * [[-1], [1], [-1]]
