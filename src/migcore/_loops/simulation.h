/* Exact simulation of single moves, at the rates mobility[i, j] leave[i] enter[j].
 *
 * With one mobility, origin and destination are drawn separately, and a draw of the same area
 * twice is no move. With a table, the origin is drawn by its total rate and then the destination.
 * Drift is handled by thinning: draw at a bound on the rates, and keep the right share.
 */
#ifndef MIGCORE_SIMULATION_H
#define MIGCORE_SIMULATION_H

#include "vectors.h"

typedef struct {
    int64_t areas, padded;
    const double *utility, *drift; /* [area][constant, linear, square]; `drift` may be NULL */
    const double *mobility;        /* [area][padded], or NULL for one mobility */
    double level, level_drift;     /* a factor on every rate, and its relative change a period */
    double fastest_drift;          /* a bound on how fast any exponent changes */
    double *work;                  /* 6 padded */
} mig_rules;

typedef struct {
    uint64_t *random;
    double *count, *time;
    int64_t *moves;
} mig_run;

/* xoshiro256++ (Blackman and Vigna), as a number strictly between 0 and 1. */
INLINE double next_uniform(uint64_t *s)
{
#define ROTATED(x, k) ((x) << (k) | (x) >> (64 - (k)))
    const uint64_t sum = s[0] + s[3], result = ROTATED(sum, 23) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= shifted;
    s[3] = ROTATED(s[3], 45);
#undef ROTATED
    return ((double)(int64_t)(result >> 12) + 0.5) * 0x1p-52;
}

INLINE double quadratic(const double *terms, double n)
{
    return terms[0] + n * (terms[1] + n * terms[2]);
}

#define LOOP_FILE "simulation_loop.h"
#include "each_target.h"

#define mig_simulate DISPATCH(simulate)

#endif
