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

#include "vectors/vectors.h"

enum { LEAVING, MORTALITY, EMIGRATION, IMMIGRANTS, FERTILITY, RATES };
enum { BIRTHS, DEATHS, ARRIVALS, DEPARTURES, FROM_ABROAD, TO_ABROAD, TOTAL, TALLIES };

typedef struct {
    int64_t regions, cohorts, first, last; /* the band is the cohorts first..last */
    const double *now, *born;
    double *movers, *after, *tallies;
    const double *rates[RATES];
    int64_t rate_stride[RATES]; /* 0 where one row serves every region */
    const double *spread;       /* a factor on each origin's movers; with 0 they stay */
    const double *pull;         /* and on each destination's arrivals */
    double exposure;
    /* The destination shares, column by column. With none, `after` holds the arrivals. */
    const int32_t *column_start, *origin_of;
    const double *shares;
} mig_cohorts;

#define RATE(band, which, region) ((band).rates[which] + (region) * (band).rate_stride[which])

/* A narrow band, as the newborn's, takes a line from each row, which no processor foresees. */
INLINE void fetch_cohorts(const mig_cohorts *b, int64_t region, int64_t c)
{
    UNROLL for (int k = 0; k < RATES; k++) PREFETCH(RATE(*b, k, region) + c);
    PREFETCH(b->after + region * b->cohorts + c);
}

#define LOOP_FILE "projection/cohort_step_loop.h"
#include "vectors/each_target.h"

#define mig_cohorts_leave DISPATCH(cohorts_leave)
#define mig_cohorts_settle DISPATCH(cohorts_settle)

#endif
