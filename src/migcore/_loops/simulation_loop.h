/* The loops of simulation.h, compiled once for each instruction set. */

/* The first area whose running sum is over `target`: a count, so that nothing is mispredicted. */
INLINE TARGET int64_t NAME(pick)(const double *sums, int64_t padded, int64_t areas, double target)
{
    int64_t below = 0;
    for (int64_t k = 0; k < padded; k += LANES) below += NAME(count_up_to)(AT(sums + k), target);
    return below < areas ? below : areas - 1;
}

INLINE TARGET void NAME(add_from)(double *sums, const double *index, int64_t padded, double first,
                                  double change, double second, double other_change)
{
    for (int64_t k = 0; k < padded; k += LANES)
        AT(sums + k) += WHERE(AT(index + k) >= first, (VEC){0} + change) +
                        WHERE(AT(index + k) >= second, (VEC){0} + other_change);
}

INLINE TARGET double NAME(running_sums)(const double *a, const double *b, int64_t padded, double *sums)
{
    double total = 0;
    for (int64_t k = 0; k < padded; k++) sums[k] = total += b ? a[k] * b[k] : a[k];
    return total;
}

/* Make up to `draws` draws, stopping at `until`. The weights are worked out afresh on each call,
 * which keeps rounding from building up. Returns the draws made, or -1 if a rate overflows. */
static TARGET int64_t NAME(simulate)(const mig_rules *shared, const mig_run *run, double until,
                                     int64_t draws)
{
    const mig_rules r = *shared;
    const int64_t areas = r.areas, padded = r.padded;
    double *leave = r.work, *enter = leave + padded, *reach = enter + padded, *index = reach + padded;
    double *origins = index + padded, *destinations = origins + padded, *count = run->count;
    const double start = *run->time;
    uint64_t random[4];
    memcpy(random, run->random, sizeof random);

#define UTILITY(i, n) (quadratic(r.utility + 3 * (i), n) + (r.drift ? start * quadratic(r.drift + 3 * (i), n) : 0))
    double shift = -INFINITY, bound = 1, time = start;
    for (int64_t i = 0; i < areas; i++) shift = fmax(shift, UTILITY(i, count[i] + 1));
    for (int64_t i = 0; i < padded; i++) {
        index[i] = (double)i;
        leave[i] = i < areas && count[i] > 0 ? count[i] * exp(shift - UTILITY(i, count[i])) : 0;
        enter[i] = i < areas ? exp(UTILITY(i, count[i] + 1) - shift) : 0;
        reach[i] = 0;
    }
    for (int64_t j = 0; r.mobility && j < areas; j++)
        for (int64_t i = 0; i < padded; i++) reach[i] += r.mobility[j * padded + i] * enter[j];
    if (r.drift) {
        until = fmin(until, fmax(start + 0.1 / r.fastest_drift, nextafter(start, INFINITY)));
        bound = exp(r.fastest_drift * (until - start)) *
                (1 + fmax(r.level_drift * start, r.level_drift * until));
    }
    double pushed = NAME(running_sums)(leave, r.mobility ? reach : NULL, padded, origins);
    double pulled = NAME(running_sums)(enter, NULL, padded, destinations);
    double most_pushed = pushed, most_pulled = pulled;

    int64_t made = 0, moves = 0;
    for (; made < draws; made++) {
        const double rate = r.level * bound * pushed * (r.mobility ? 1 : pulled);
        if (!(rate <= DBL_MAX)) return -1;
        time = rate > 0 ? time - log(next_uniform(random)) / rate : until;
        if (time >= until) {
            time = until;
            break;
        }
        const int64_t i = NAME(pick)(origins, padded, areas, pushed * next_uniform(random));
        const double within =
            r.mobility ? NAME(running_sums)(r.mobility + i * padded, enter, padded, destinations) : pulled;
        const int64_t j = NAME(pick)(destinations, padded, areas, within * next_uniform(random));
        if (i == j || count[i] == 0) continue;
        if (r.drift) {
            const double gain = quadratic(r.drift + 3 * j, count[j] + 1) - quadratic(r.drift + 3 * i, count[i]);
            if (bound * next_uniform(random) > exp((time - start) * gain) * (1 + r.level_drift * time)) continue;
        }
        /* Each area keeps one of its two exponentials: e^f(n) lies between n - 1 and n. */
        const double from = count[i], to = count[j] + 1;
        const double enter_i = from / leave[i], leave_j = to / enter[j];
        const double leave_i = from > 1 ? (from - 1) * exp(shift - UTILITY(i, from - 1)) : 0;
        const double enter_j = exp(UTILITY(j, to + 1) - shift);
        const double more_leave[2] = {leave_i - leave[i], leave_j - leave[j]};
        const double more_enter[2] = {enter_i - enter[i], enter_j - enter[j]};
        count[i] = from - 1, count[j] = to, moves++;
        leave[i] = leave_i, leave[j] = leave_j, enter[i] = enter_i, enter[j] = enter_j;
        pulled += more_enter[0] + more_enter[1];
        if (r.mobility) {
            for (int64_t k = 0; k < padded; k += LANES)
                AT(reach + k) += AT(r.mobility + i * padded + k) * more_enter[0] +
                                 AT(r.mobility + j * padded + k) * more_enter[1];
            pushed = NAME(running_sums)(leave, reach, padded, origins);
        } else {
            NAME(add_from)(origins, index, padded, (double)i, more_leave[0], (double)j, more_leave[1]);
            NAME(add_from)(destinations, index, padded, (double)i, more_enter[0], (double)j, more_enter[1]);
            pushed += more_leave[0] + more_leave[1];
        }
        /* Once a sum has shrunk, what rounding left in it is no longer small. */
        most_pushed = pushed > most_pushed ? pushed : most_pushed;
        most_pulled = pulled > most_pulled ? pulled : most_pulled;
        if (!(pushed * 1e3 > most_pushed && pulled * 1e3 > most_pulled && pulled < 1e30)) break;
    }
#undef UTILITY
    memcpy(run->random, random, sizeof random);
    *run->time = time, *run->moves += moves;
    return made;
}
