cdef extern from "sweep.h" nogil:
    enum: SWEEP_HEIGHT

    ctypedef struct mig_sweep:
        int regions, columns, height
        double* levels
        const double* unit
        uint64_t* survivors
        int64_t count, capacity
        bint out_of_memory

    void mig_sweep_from(mig_sweep*, uint64_t prefix, int length)


def sweep_supports(
    const double[:, ::1] reach, const double[::1] slope, uint64_t prefix, int length
):
    """The supports with this prefix that may hold an equilibrium, as bit masks. See sweep.h."""
    cdef Workspace scratch = Workspace()
    cdef int regions = reach.shape[0], height = max(16, whole_lines(regions)), i, j
    cdef int columns = regions + (2 if np.any(slope) else 1)
    cdef double* unit = scratch.doubles(2 * SWEEP_HEIGHT + 1)
    cdef double* root = scratch.doubles((regions + 1) * columns * height)
    cdef mig_sweep sweep = mig_sweep(regions, columns, height, root, unit, NULL, 0, 0, False)
    with nogil:
        unit[SWEEP_HEIGHT] = 1
        for j in range(regions):
            for i in range(regions):
                root[i * height + j] = reach[i, j]
            root[regions * height + j] = 1
            root[(columns - 1) * height + j] = 1 - slope[j]
        mig_sweep_from(&sweep, prefix, length)
    try:
        if sweep.out_of_memory:
            raise MemoryError()
        return np.frombuffer((<char*>sweep.survivors)[:8 * sweep.count], np.uint64)
    finally:
        free(sweep.survivors)
