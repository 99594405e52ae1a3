/* The loops of simulation.h, compiled once for each instruction set. */

/* The first area whose running sum is over `target`: a count, so that nothing is mispredicted. */
INLINE TARGET int64_t NAME(pick)(const double *sums, int64_t padded, int64_t areas, double target)
{
    int64_t below = 0;
    for (int64_t k = 0; k < padded; k += LANES) below += NAME(count_up_to)(AT(sums + k), target);
    return below < areas ? below : areas - 1;
}

/* The same for a batch of shares of `total`, one to a lane. */
INLINE TARGET void NAME(pick_each)(const double *sums, int64_t areas, double total,
                                   const double *shares, int32_t *picked)
{
    VEC below[BATCH / LANES] = {0};
    for (int64_t k = 0; k < areas - 1; k++) {
        UNROLL for (int v = 0; v < BATCH / LANES; v++)
            below[v] += WHERE(total * AT(shares + v * LANES) >= sums[k], (VEC){0} + 1);
    }
    NO_UNROLL for (int k = 0; k < BATCH; k++) picked[k] = (int32_t)((const double *)below)[k];
}

INLINE TARGET void NAME(add_from)(double *sums, const double *index, int64_t padded, int64_t first,
                                  double change)
{
    for (int64_t k = 0; k < padded; k += LANES)
        AT(sums + k) += WHERE(AT(index + k) >= (double)first, (VEC){0} + change);
}

INLINE TARGET double NAME(running_sums)(const double *a, const double *b, int64_t padded, double *sums)
{
    double total = 0;
    for (int64_t k = 0; k < padded; k++) sums[k] = total += b ? a[k] * b[k] : a[k];
    return total;
}

/* Make up to `draws` draws, stopping at `until`. Returns the draws made, or -1 if a rate overflows.
 *
 * `leave` and `enter` are ceilings on the true weights, and are raised when a weight passes them.
 * Most moves change no ceiling, so the areas of later draws can be picked ahead. */
INLINE TARGET int64_t NAME(draw_moves)(const mig_rules r, const mig_run *run, double until,
                                       int64_t draws, const int picks_ahead)
{
    const int64_t areas = r.areas, padded = r.padded;
    double *leave = r.work, *enter = leave + padded, *reach = enter + padded, *index = reach + padded;
    double *origins = index + padded, *destinations = origins + padded, *count = run->count;
    mig_area *area = (mig_area *)(destinations + padded);
    const double start = *run->time;
    double shift = -INFINITY, bound = 1, time = start, terms[3];
    uint64_t random[4][STREAMS];
    memcpy(random, run->random, sizeof random);
    mig_batch batch;

    for (int64_t i = 0; i < areas; i++)
        shift = fmax(shift, quadratic(terms_at(&r, i, start, terms), count[i]));
    for (int64_t i = 0; i < padded; i++) {
        index[i] = (double)i, leave[i] = enter[i] = reach[i] = 0;
        if (i >= areas) continue;
        area[i] = area_at(terms_at(&r, i, start, terms), count[i], shift);
        leave[i] = HEADROOM * area[i].leaving, enter[i] = HEADROOM * area[i].entering;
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

    /* While the rate is constant, the waits add up to -log(product) / rate, where `product` is
     * that of their uniform numbers. So the clock is read only when that falls to `alarm`. */
    double rate = 0, product = 1, alarm = 1;
    /* Once most draws are refused, the ceilings are too high: stop, to start afresh. */
    int64_t made = 0, moves = 0, patience = 8 + areas, raised = 0;
    for (; made < draws && patience > 0; made++) {
        const int64_t draw = made & (BATCH - 1);
        if (!draw) {
            fill_uniform(random, batch.wait), fill_uniform(random, batch.from), fill_uniform(random, batch.to);
            if (r.drift) fill_uniform(random, batch.chance);
        }
        if (picks_ahead && (!draw || raised)) {
            NAME(pick_each)(origins, areas, pushed, batch.from, batch.origin);
            NAME(pick_each)(destinations, areas, pulled, batch.to, batch.destination);
            raised = 0;
        }
        if (product <= alarm) {
            time -= product < 1 ? log(product) / rate : 0;
            rate = r.level * bound * pushed * (r.mobility ? 1 : pulled);
            if (!(rate <= DBL_MAX)) {
                made = -1;
                break;
            }
            product = 1, alarm = r.drift ? 1 : exp(-fmin(rate * (until - time), 500));
        }
        product *= batch.wait[draw];
        if (product <= alarm && !(rate > 0 && time - log(product) / rate < until)) {
            time = until, product = 1;
            break;
        }
        /* Where a draw lands within its area's ceiling also says whether it is under the weight. */
        const double from = pushed * batch.from[draw];
        const int64_t i = picks_ahead ? batch.origin[draw] : NAME(pick)(origins, padded, areas, from);
        if (r.mobility) pulled = NAME(running_sums)(r.mobility + i * padded, enter, padded, destinations);
        const double to = pulled * batch.to[draw];
        const int64_t j = picks_ahead ? batch.destination[draw] : NAME(pick)(destinations, padded, areas, to);
        const double out = area[i].leaving, in = area[j].entering;
        const int refused = !((fabs(origins[i] - from) < (r.mobility ? out * reach[i] : out)) &
                              (fabs(destinations[j] - to) < (r.mobility ? in * r.mobility[i * padded + j] : in)));
        patience += refused ? -1 : patience < 8 + areas;
        if (refused | (i == j)) continue;
        if (r.drift) {
            const double now = time - log(product) / rate;
            const double gain = quadratic(r.drift + 3 * j, area[j].people + 1) -
                                quadratic(r.drift + 3 * i, area[i].people);
            if (bound * batch.chance[draw] > exp((now - start) * gain) * (1 + r.level_drift * now)) continue;
        }

        moves++;
        UNROLL for (int end = 0; end < 2; end++) {
            const int64_t k = end ? j : i;
            if (end) add_one(area + k); else take_one(area + k);
            const double push = area[k].leaving, pull = area[k].entering;
            if (push <= leave[k] && pull <= enter[k]) continue;
            const double more_out = push <= leave[k] ? 0 : HEADROOM * push - leave[k];
            const double more_in = pull <= enter[k] ? 0 : HEADROOM * pull - enter[k];
            leave[k] += more_out, enter[k] += more_in, alarm = 1, raised = 1;
            if (r.mobility) {
                for (int64_t m = 0; m < padded; m += LANES)
                    AT(reach + m) += AT(r.mobility + k * padded + m) * more_in;
                pushed = NAME(running_sums)(leave, reach, padded, origins);
            } else {
                NAME(add_from)(origins, index, padded, k, more_out);
                NAME(add_from)(destinations, index, padded, k, more_in);
                pushed += more_out, pulled += more_in;
            }
        }
    }
    for (int64_t i = 0; i < areas; i++) count[i] = area[i].people;
    if (made < 0) return -1;
    memcpy(run->random, random, sizeof random);
    *run->time = fmin(product < 1 ? time - log(product) / rate : time, until);
    *run->moves += moves;
    return made;
}

static TARGET int64_t NAME(simulate)(const mig_rules *rules, const mig_run *run, double until,
                                     int64_t draws)
{
    if (rules->mobility || rules->drift) return NAME(draw_moves)(*rules, run, until, draws, 0);
    /* Copies of the loop in which the compiler knows that there is no table and no drift. */
    mig_rules plain = *rules;
    plain.mobility = plain.drift = NULL;
    return plain.areas <= FEW_AREAS ? NAME(draw_moves)(plain, run, until, draws, 1)
                                    : NAME(draw_moves)(plain, run, until, draws, 0);
}
