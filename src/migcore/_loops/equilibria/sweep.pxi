cdef extern from "equilibria/sweep.h" nogil:
    enum:
        SWEEP_HEIGHT, SWEEP_TAIL, SCREENED, MAX_LANES

    ctypedef struct mig_sweep:
        int regions, head, columns, height
        double* levels
        const double* unit
        double* spare_levels
        double* queue
        double* lanes
        uint64_t* survivors
        int64_t count, capacity
        bint out_of_memory

    void mig_sweep_from(mig_sweep*, uint64_t prefix, int length)


def sweep_supports(
    const double[:, ::1] reach, const double[::1] slope, uint64_t prefix, int length
):
    """The supports with this prefix that may hold an equilibrium, as bit masks. See sweep.h."""
    cdef Workspace scratch = Workspace()
    cdef int regions = reach.shape[0], height = whole_lines(regions), i, j
    cdef int columns = regions + (2 if np.any(slope) else 1)
    cdef double* unit = scratch.doubles(2 * SWEEP_HEIGHT + 1)
    cdef double* root = scratch.doubles((regions + 1) * columns * height)
    cdef mig_sweep sweep
    memset(&sweep, 0, sizeof(sweep))
    sweep.regions, sweep.head = regions, max(regions - SWEEP_TAIL, length)
    sweep.columns, sweep.height, sweep.levels, sweep.unit = columns, height, root, unit
    sweep.spare_levels = scratch.doubles((SWEEP_TAIL + 1) * columns * height)
    sweep.queue = scratch.doubles((SWEEP_TAIL + 2) * height * MAX_LANES)
    sweep.lanes = scratch.doubles(SWEEP_TAIL * (SWEEP_TAIL + 2) * SCREENED * MAX_LANES)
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
