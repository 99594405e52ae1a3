cdef extern from "stochastic/simulation.h" nogil:
    enum: STREAMS

    ctypedef struct mig_rules:
        int64_t areas, padded
        const double* utility
        const double* drift
        const double* mobility
        double level, level_drift, fastest_drift
        double* work

    ctypedef struct mig_run:
        uint64_t* random
        double* count
        double* time
        int64_t* moves

    int64_t mig_simulate(const mig_rules*, const mig_run*, double until, int64_t draws)

RANDOM_STREAMS = STREAMS


def simulate_runs(
    const double[:, :, ::1] utility,
    const double[:, ::1] mobility,
    tuple levels,
    uint64_t[:, ::1] random,
    double[:, ::1] counts,
    double[::1] times,
    int64_t[::1] moves,
    double[:, :, ::1] paths,
    int64_t budget,
):
    """Take each run on from its time, for about ``budget`` draws in all.

    ``utility`` is its terms and their drift; ``mobility`` is padded to whole lines, or None.
    A run's draws come in blocks of a fixed size, so its path does not depend on the budget.
    """
    cdef Workspace scratch = Workspace()
    cdef mig_rules rules
    cdef mig_run run
    cdef int64_t areas = counts.shape[1], periods = paths.shape[1] - 1, k, period, made
    cdef Status status = DONE
    rules.level, rules.level_drift, rules.fastest_drift = levels
    rules.areas, rules.padded, rules.utility = areas, whole_lines(areas), &utility[0, 0, 0]
    rules.drift = &utility[1, 0, 0] if rules.fastest_drift or rules.level_drift else NULL
    rules.mobility = NULL
    if mobility is not None:
        rules.mobility = &mobility[0, 0]
    rules.work = scratch.doubles(15 * rules.padded)
    with nogil:
        for k in range(paths.shape[0]):
            run.random, run.count = &random[k, 0], &counts[k, 0]
            run.time, run.moves = &times[k], &moves[k]
            while times[k] < periods and status == DONE:
                period = <int64_t>times[k] + 1
                made = mig_simulate(&rules, &run, period, 2000 + 20 * areas)
                if times[k] == period:
                    memcpy(&paths[k, period, 0], run.count, areas * sizeof(double))
                budget -= made + areas
                status = INADMISSIBLE if made < 0 else UNFINISHED if budget < 0 else DONE
    return status
