/* One period of the cohort model, for a band of cohorts and one region at a time.
 *
 * A region's people lie in one row, by age and then by sex, so that a flow moves a run of
 * neighbouring numbers, and growing older is a shift by two. With S a cohort at the start:
 *
 *     net    = arrivals - S leaving + immigrants - S emigration
 *     deaths = mortality (S + exposure net)
 *     P      = S - deaths + net
 */
#ifndef MIGCORE_COHORT_STEP_H
#define MIGCORE_COHORT_STEP_H

#include "vectors/row_pass.h"

enum { LEAVING, MORTALITY, EMIGRATION, IMMIGRANTS, FERTILITY, RATES };
/* Arrivals are summed for a tile of cohorts, from this many origins at a time. */
enum { TILE = 256, ORIGINS = 4 };
enum { BIRTHS, DEATHS, ARRIVALS, DEPARTURES, FROM_ABROAD, TO_ABROAD, TOTAL, TALLIES };

typedef struct {
    int64_t regions, cohorts, first, last; /* the band is the cohorts first..last */
    const double *now, *born;
    double *after, *tallies;
    double *movers; /* the band's alone, in rows of `stride` that are whole cache lines */
    int64_t stride;
    const double *rates[RATES];
    int64_t rate_stride[RATES]; /* 0 where one row serves every region */
    const double *spread;       /* a factor on each origin's movers; with 0 they stay */
    const double *pull;         /* and on each destination's arrivals */
    double exposure;
    int open; /* whether anybody comes from abroad or goes there */
    /* The destination shares, column by column. With none, `after` holds the arrivals. */
    const int32_t *column_start, *origin_of;
    const double *shares;
} mig_cohorts;

#define RATE(band, which, region) ((band).rates[which] + (region) * (band).rate_stride[which])

#define LESSER(a, b) ((a) < (b) ? (a) : (b))

/* Up to here, a cohort starts as just the one before it. */
INLINE int64_t inner_end(const mig_cohorts *b, int64_t last)
{
    return b->first ? LESSER(last, b->cohorts - 2) : 0;
}

/* Processors do not follow so many rows at once, nor a narrow band's one line in each. */
INLINE void fetch_cohorts(const mig_cohorts *b, int64_t region, int64_t c, const int open)
{
    UNROLL for (int k = 0; k < RATES; k++)
        if (open || (k != EMIGRATION && k != IMMIGRANTS)) PREFETCH_NEAR(RATE(*b, k, region) + c);
    PREFETCH_NEAR(b->now + region * b->cohorts + c);
    PREFETCH_NEAR(b->after + region * b->cohorts + c);
}

#define LOOP_FILE "projection/cohort_step_loop.h"
#include "vectors/each_target.h"

#define mig_cohorts_leave DISPATCH(cohorts_leave)
#define mig_cohorts_settle DISPATCH(cohorts_settle)

#endif
