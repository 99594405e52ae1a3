/* The cohorts from c on, at the start. `count` is how many lanes are in the band, and `inner`
 * says that all are, and that none is newborn or open. */
INLINE TARGET VEC NAME(cohort_start)(const mig_cohorts *b, int64_t region, int64_t c, int64_t count,
                                     const int inner)
{
    const double *now = b->now + region * b->cohorts + c;
    if (inner) return AT(now - 2);
    if (c < 2) return NAME(load_some)(b->born + 2 * region + c, count);
    const VEC open = NAME(load_some)(now, count) - NAME(load_some)(now, LESSER(count, b->cohorts - 2 - c));
    return NAME(load_some)(now - 2, count) + open;
}

static TARGET void NAME(cohorts_leave)(const mig_cohorts *band, int64_t from, int64_t to)
{
    const mig_cohorts b = *band;
    for (int64_t i = from; i < to; i++) {
        const double *leaving = RATE(b, LEAVING, i), spread = b.spread[i];
        double *movers = b.movers + i * b.stride;
        int64_t c = b.first;
        if (b.stride == LINE) PREFETCH_NEAR(RATE(b, LEAVING, LESSER(i + 16, b.regions - 1)) + c);
        for (; c + LANES <= inner_end(&b, b.last); c += LANES)
            AT(movers + (c - b.first)) = NAME(cohort_start)(&b, i, c, LANES, 1) * AT(leaving + c) * spread;
        for (; c < b.last; c += LANES) {
            const VEC rate = NAME(load_some)(leaving + c, b.last - c);
            AT(movers + (c - b.first)) = NAME(cohort_start)(&b, i, c, b.last - c, 0) * rate * spread;
        }
    }
}

/* Add the movers of `origins` entries from k on. The next entries' rows are fetched meanwhile. */
INLINE TARGET void NAME(arrive)(const mig_cohorts *b, const double *movers, int64_t width, int64_t k,
                                const int origins, const int fresh, double *arrivals)
{
    const int64_t last_entry = b->column_start[b->regions] - 1;
    const double *rows[ORIGINS], *next[ORIGINS];
    double shares[ORIGINS];
    UNROLL for (int u = 0; u < origins; u++) {
        rows[u] = movers + b->origin_of[k + u] * b->stride, shares[u] = b->shares[k + u];
        next[u] = movers + b->origin_of[LESSER(k + origins + u, last_entry)] * b->stride;
    }
    for (int64_t line = 0; line < width; line += LINE) {
        UNROLL for (int u = 0; u < origins; u++) PREFETCH_NEAR(next[u] + line);
        UNROLL for (int v = 0; v < LINE; v += LANES) {
            VEC sum = fresh ? (VEC){0} : AT(arrivals + line + v);
            UNROLL for (int u = 0; u < origins; u++) sum += shares[u] * AT(rows[u] + line + v);
            AT(arrivals + line + v) = sum;
        }
    }
}

INLINE TARGET void NAME(arrivals)(const mig_cohorts *b, int64_t j, int64_t c, int64_t width, double *arrivals)
{
    const double *movers = b->movers + (c - b->first);
    const int64_t first = b->column_start[j], last = b->column_start[j + 1];
    if (width <= LANES) {
        VEC sum = {0};
        for (int64_t k = first; k < last; k++) sum += b->shares[k] * AT(movers + b->origin_of[k] * b->stride);
        AT(arrivals) = sum;
        return;
    }
    const int odd = (last - first) % ORIGINS;
    UNROLL for (int origins = 0; origins < ORIGINS; origins++)
        if (origins == odd) NAME(arrive)(b, movers, width, first, origins, 1, arrivals);
    for (int64_t k = first + odd; k < last; k += ORIGINS) NAME(arrive)(b, movers, width, k, ORIGINS, 0, arrivals);
}

/* Returns the cohorts at the end, which are tallied as none where they are negative. */
INLINE TARGET VEC NAME(settle_lanes)(const mig_cohorts *b, int64_t j, int64_t c, int64_t count, const int inner,
                                     const int open, const double *arriving, double pull, double goes,
                                     VEC *sums)
{
#define LOAD(pointer) (inner ? AT(pointer) : NAME(load_some)(pointer, count))
    const VEC start = NAME(cohort_start)(b, j, c, count, inner), arrivals = LOAD(arriving) * pull;
    const VEC departures = start * LOAD(RATE(*b, LEAVING, j) + c) * goes;
    VEC net = arrivals - departures;
    if (open) {
        const VEC immigrants = LOAD(RATE(*b, IMMIGRANTS, j) + c);
        const VEC emigrants = start * LOAD(RATE(*b, EMIGRATION, j) + c);
        net += immigrants - emigrants, sums[FROM_ABROAD] += immigrants, sums[TO_ABROAD] += emigrants;
    }
    const VEC deaths = LOAD(RATE(*b, MORTALITY, j) + c) * (start + b->exposure * net);
    const VEC end = start - deaths + net, alive = NAME(greater)((VEC){0}, end);
    sums[BIRTHS] += LOAD(RATE(*b, FERTILITY, j) + c) * (start + alive);
    sums[DEATHS] += deaths, sums[ARRIVALS] += arrivals, sums[DEPARTURES] += departures, sums[TOTAL] += alive;
    return end;
#undef LOAD
}

/* Set to zero what is negative by rounding alone, and say whether anything else is. */
static TARGET int NAME(clip)(const mig_cohorts *b, int64_t j)
{
    int faults = 0;
    for (int64_t c = b->first; c < b->last; c++) {
        const VEC start = NAME(cohort_start)(b, j, c, 1, 0);
        double *end = b->after + j * b->cohorts + c;
        if (*end < -1e-13 * LANE(start, 0)) faults = 1;
        else if (*end < 0) *end = 0;
    }
    return faults;
}

INLINE TARGET int NAME(settle_regions)(const mig_cohorts *band, int64_t from, int64_t to, const int open)
{
#define SETTLE(count, inner) \
    NAME(settle_lanes)(&b, j, c, count, inner, open, arrivals + (c - first), pull, goes, sums)
    const mig_cohorts b = *band;
    double scratch[TILE + LINE], *tile = scratch + -((uintptr_t)scratch / 8) % LINE;
    const int64_t ahead = b.stride > LINE ? 1 : 16;
    int faults = 0;
    for (int64_t j = from; j < to; j++) {
        const int64_t next = LESSER(j + ahead, b.regions - 1);
        const double pull = b.pull[j], goes = b.spread[j] > 0;
        double *after = b.after + j * b.cohorts;
        VEC least = {0}, sums[TALLIES + 1];
        UNROLL for (int k = 0; k <= TALLIES; k++) sums[k] = (VEC){0};
        for (int64_t first = b.first; first < b.last; first += TILE) {
            const int64_t last = LESSER(first + TILE, b.last);
            const double *arrivals = b.column_start ? tile : after + first;
            if (b.column_start) NAME(arrivals)(&b, j, first, last - first, tile);
            int64_t c = first;
            for (; c + LANES <= inner_end(&b, last); c += LANES) {
                fetch_cohorts(&b, next, c, open);
                const VEC end = SETTLE(LANES, 1);
                AT(after + c) = end, least = NAME(lesser)(end, least);
            }
            fetch_cohorts(&b, next, c, open);
            for (; c < last; c += LANES) {
                const VEC end = SETTLE(last - c, 0);
                NAME(store_some)(after + c, last - c, end), least = NAME(lesser)(end, least);
            }
        }
        double totals[TALLIES + 1];
        NAME(sum_four)(sums, totals), NAME(sum_four)(sums + 4, totals + 4);
        UNROLL for (int k = 0; k < TALLIES; k++) b.tallies[k * b.regions + j] += totals[k];
        if (NAME(any_lane)(least)) faults |= NAME(clip)(band, j);
    }
    return faults;
#undef SETTLE
}

/* Returns whether any cell went negative. */
static TARGET int NAME(cohorts_settle)(const mig_cohorts *band, int64_t from, int64_t to)
{
    return band->open ? NAME(settle_regions)(band, from, to, 1) : NAME(settle_regions)(band, from, to, 0);
}
