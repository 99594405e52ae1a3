/* Exact simulation of single moves, at the rates mobility[i, j] leave[i] enter[j].
 *
 * With one mobility, origin and destination are drawn separately, and a draw of the same area
 * twice is no move. With a table, the origin is drawn by its total rate and then the destination.
 * Draws are made at a bound on the rates and the right share is kept, which also handles drift.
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
    double *work;                  /* 12 padded */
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

INLINE const double *terms_at(const mig_rules *rules, int64_t area, double time, double *terms)
{
    for (int k = 0; k < 3; k++)
        terms[k] = rules->utility[3 * area + k] + (rules->drift ? time * rules->drift[3 * area + k] : 0);
    return terms;
}

/* e^f(n), its ratio to the next, and that ratio's own ratio, each beside its inverse. As f is
 * quadratic the last is constant, so a move takes a few products and no exponential. */
typedef struct {
    double value[2], step[2], bend[2];
} mig_ladder;

INLINE mig_ladder ladder_at(const double *terms, double n, double shift)
{
    const double value = exp(quadratic(terms, n) - shift), bend = exp(2 * terms[2]);
    const double step = exp(terms[1] + (2 * n + 1) * terms[2]);
    return (mig_ladder){{value, 1 / value}, {step, 1 / step}, {bend, 1 / bend}};
}

INLINE void step_up(mig_ladder *ladder)
{
    for (int k = 0; k < 2; k++) ladder->value[k] *= ladder->step[k];
    for (int k = 0; k < 2; k++) ladder->step[k] *= ladder->bend[k];
}

INLINE void step_down(mig_ladder *ladder)
{
    for (int k = 0; k < 2; k++) ladder->step[k] *= ladder->bend[1 - k];
    for (int k = 0; k < 2; k++) ladder->value[k] *= ladder->step[1 - k];
}

INLINE double leaving_weight(const mig_ladder *ladder, double n)
{
    return n > 0 ? n * ladder->value[1] : 0;
}

INLINE double entering_weight(const mig_ladder *ladder)
{
    return ladder->value[0] * ladder->step[0];
}

#define HEADROOM 1.01

#define LOOP_FILE "simulation_loop.h"
#include "each_target.h"

#define mig_simulate DISPATCH(simulate)

#endif
