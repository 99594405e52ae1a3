/* The cohorts from c on, at the start. `count` is how many lanes are in the band. */
INLINE TARGET VEC NAME(cohort_start)(const mig_cohorts *b, int64_t region, int64_t c, int64_t count)
{
    const double *now = b->now + region * b->cohorts;
    if (c < 2) return NAME(load_some)(b->born + 2 * region + c, count);
    if (c + LANES <= b->cohorts - 2 && count >= LANES) return AT(now + c - 2);
    double lanes[LANES] = {0};
    for (int64_t k = 0; k < LANES && k < count; k++)
        lanes[k] = now[c + k - 2] + (c + k >= b->cohorts - 2 ? now[c + k] : 0);
    return AT(lanes);
}

static TARGET void NAME(cohorts_leave)(const mig_cohorts *band, int64_t from, int64_t to)
{
    const mig_cohorts b = *band;
    for (int64_t i = from; i < to; i++) {
        const double *leaving = RATE(b, LEAVING, i), spread = b.spread[i];
        double *movers = b.movers + i * b.cohorts;
        int64_t c = b.first;
        for (; c + LANES <= b.last; c += LANES)
            AT(movers + c) = NAME(cohort_start)(&b, i, c, LANES) * AT(leaving + c) * spread;
        const int64_t left = b.last - c;
        if (!left) continue;
        const VEC rate = NAME(load_some)(leaving + c, left);
        NAME(store_some)(movers + c, left, NAME(cohort_start)(&b, i, c, left) * rate * spread);
    }
}

/* The arrivals in `vectors` vectors of cohorts, which stay in registers over all the origins. */
INLINE TARGET void NAME(arrive)(const mig_cohorts *b, int64_t j, int64_t c, const int vectors)
{
    VEC sums[12];
    UNROLL for (int v = 0; v < vectors; v++) sums[v] = (VEC){0};
    for (int64_t k = b->column_start[j]; k < b->column_start[j + 1]; k++) {
        const double *movers = b->movers + b->origin_of[k] * b->cohorts + c;
        UNROLL for (int v = 0; v < vectors; v++) sums[v] += b->shares[k] * AT(movers + v * LANES);
    }
    UNROLL for (int v = 0; v < vectors; v++) AT(b->after + j * b->cohorts + c + v * LANES) = sums[v];
}

INLINE TARGET void NAME(arrivals)(const mig_cohorts *b, int64_t j)
{
    int64_t c = b->first;
    for (; c + 12 * LANES <= b->last; c += 12 * LANES) NAME(arrive)(b, j, c, 12);
    for (; c + 4 * LANES <= b->last; c += 4 * LANES) NAME(arrive)(b, j, c, 4);
    for (; c + LANES <= b->last; c += LANES) NAME(arrive)(b, j, c, 1);
    if (c == b->last) return;
    VEC sum = {0};
    for (int64_t k = b->column_start[j]; k < b->column_start[j + 1]; k++)
        sum += b->shares[k] * NAME(load_some)(b->movers + b->origin_of[k] * b->cohorts + c, b->last - c);
    NAME(store_some)(b->after + j * b->cohorts + c, b->last - c, sum);
}

/* Returns the lanes that go negative by more than rounding. Those keep their value. */
INLINE TARGET VEC NAME(settle_lanes)(const mig_cohorts *b, int64_t j, int64_t c, int64_t count,
                                     double goes, VEC *sums)
{
#define LOAD(pointer) (count == LANES ? AT((pointer) + c) : NAME(load_some)((pointer) + c, count))
    double *after = b->after + j * b->cohorts;
    const VEC start = NAME(cohort_start)(b, j, c, count), arrivals = LOAD(after) * b->pull[j];
    const VEC departures = start * LOAD(RATE(*b, LEAVING, j)) * goes;
    const VEC immigrants = LOAD(RATE(*b, IMMIGRANTS, j));
    const VEC emigrants = start * LOAD(RATE(*b, EMIGRATION, j));
    const VEC net = (arrivals - departures) + (immigrants - emigrants);
    const VEC deaths = LOAD(RATE(*b, MORTALITY, j)) * (start + b->exposure * net);
    VEC end = start - deaths + net;
    const VEC fault = WHERE(end < -1e-13 * start, end);
    end = NAME(greater)((VEC){0}, end) + fault;
    sums[BIRTHS] += LOAD(RATE(*b, FERTILITY, j)) * (start + end);
    sums[DEATHS] += deaths, sums[ARRIVALS] += arrivals, sums[DEPARTURES] += departures;
    sums[FROM_ABROAD] += immigrants, sums[TO_ABROAD] += emigrants, sums[TOTAL] += end;
    if (count == LANES) AT(after + c) = end;
    else NAME(store_some)(after + c, count, end);
    return fault;
#undef LOAD
}

/* Returns whether any cell went negative. */
static TARGET int NAME(cohorts_settle)(const mig_cohorts *band, int64_t from, int64_t to)
{
    const mig_cohorts b = *band;
    VEC faults = {0};
    for (int64_t j = from; j < to; j++) {
        if (b.last - b.first <= 8 && j + 8 < b.regions) fetch_cohorts(&b, j + 8, b.first);
        if (b.shares) NAME(arrivals)(&b, j);
        const double goes = b.spread[j] > 0;
        VEC sums[TALLIES];
        UNROLL for (int k = 0; k < TALLIES; k++) sums[k] = (VEC){0};
        int64_t c = b.first;
        for (; c + LANES <= b.last; c += LANES) faults += NAME(settle_lanes)(&b, j, c, LANES, goes, sums);
        if (c < b.last) faults += NAME(settle_lanes)(&b, j, c, b.last - c, goes, sums);
        UNROLL for (int k = 0; k < TALLIES; k++) b.tallies[k * b.regions + j] += NAME(sum_lanes)(sums[k]);
    }
    return NAME(any_lane)(faults);
}
