/* Exact simulation of single moves, at the rates mobility[i, j] leave[i] enter[j].
 *
 * With one mobility, origin and destination are drawn separately, and a draw of the same area
 * twice is no move. With a table, the origin is drawn by its total rate and then the destination.
 * Draws are made at a bound on the rates and the right share is kept, which also handles drift.
 */
#ifndef MIGCORE_SIMULATION_H
#define MIGCORE_SIMULATION_H

#include "vectors/vectors.h"

typedef struct {
    int64_t areas, padded;
    const double *utility, *drift; /* [area][constant, linear, square]; `drift` may be NULL */
    const double *mobility;        /* [area][padded], or NULL for one mobility */
    double level, level_drift;     /* a factor on every rate, and its relative change a period */
    double fastest_drift;          /* a bound on how fast any exponent changes */
    double *work;                  /* 15 padded */
} mig_rules;

typedef struct {
    uint64_t *random; /* [4][STREAMS] */
    double *count, *time;
    int64_t *moves;
} mig_run;

#define STREAMS 8    /* generators that a run steps side by side */
#define BATCH 16     /* draws whose random numbers are made together */
#define FEW_AREAS 32 /* up to these, a batch's areas are picked together too */

typedef struct {
    double wait[BATCH], from[BATCH], to[BATCH], chance[BATCH]; /* uniform numbers */
    int32_t origin[BATCH], destination[BATCH];
} mig_batch;

/* xoshiro256++ (Blackman and Vigna), as numbers strictly between 0 and 1. */
INLINE void fill_uniform(uint64_t (*restrict s)[STREAMS], double *restrict numbers)
{
#define ROTATED(x, k) ((x) << (k) | (x) >> (64 - (k)))
    UNROLL for (int i = 0; i < BATCH; i += STREAMS) {
        NO_UNROLL for (int k = 0; k < STREAMS; k++) {
            const uint64_t sum = s[0][k] + s[3][k], shifted = s[1][k] << 17;
            const uint64_t bits = (ROTATED(sum, 23) + s[0][k]) >> 12 | (uint64_t)0x3FF << 52;
            s[2][k] ^= s[0][k], s[3][k] ^= s[1][k], s[1][k] ^= s[2][k], s[0][k] ^= s[3][k];
            s[2][k] ^= shifted, s[3][k] = ROTATED(s[3][k], 45);
            double one_to_two;
            memcpy(&one_to_two, &bits, sizeof bits);
            numbers[i + k] = one_to_two - (1 - 0x1p-53);
        }
    }
#undef ROTATED
}

static void mig_fill_uniform(uint64_t *random, double *numbers)
{
    fill_uniform((uint64_t (*)[STREAMS])random, numbers);
}

INLINE double quadratic(const double *terms, double n)
{
    return terms[0] + n * (terms[1] + n * terms[2]);
}

INLINE const double *terms_at(const mig_rules *rules, int64_t area, double time, double *terms)
{
    for (int k = 0; k < 3; k++)
        terms[k] = rules->utility[3 * area + k] + (rules->drift ? time * rules->drift[3 * area + k] : 0);
    return terms;
}

/* With n people, an area's weights are n e^-f(n) for leaving and e^f(n + 1) for entering. As f is
 * quadratic, the ratio between successive ratios of e^f is constant. So a move takes a few products
 * and no exponential. */
typedef struct {
    double people, leaving, entering;
    double value, inverse_value; /* e^f(n) */
    double step, inverse_step;   /* the next value over this one */
    double bend, inverse_bend;   /* the next step over this one */
} mig_area;

INLINE void weigh(mig_area *area)
{
    area->leaving = area->people > 0 ? area->people * area->inverse_value : 0;
    area->entering = area->value * area->step;
}

INLINE mig_area area_at(const double *terms, double n, double shift)
{
    const double value = exp(quadratic(terms, n) - shift), bend = exp(2 * terms[2]);
    const double step = exp(terms[1] + (2 * n + 1) * terms[2]);
    mig_area area = {n, 0, 0, value, 1 / value, step, 1 / step, bend, 1 / bend};
    weigh(&area);
    return area;
}

INLINE void add_one(mig_area *area)
{
    area->people++;
    area->value = area->entering, area->inverse_value *= area->inverse_step;
    area->step *= area->bend, area->inverse_step *= area->inverse_bend;
    weigh(area);
}

INLINE void take_one(mig_area *area)
{
    area->people--;
    area->step *= area->inverse_bend, area->inverse_step *= area->bend;
    area->value *= area->inverse_step, area->inverse_value *= area->step;
    weigh(area);
}

#define HEADROOM 1.01

#define LOOP_FILE "stochastic/simulation_loop.h"
#include "vectors/each_target.h"

#define mig_simulate DISPATCH(simulate)

#endif
