/* Visit every support of the complementarity problem of nonlinear/conditions.py,
 *
 *     s[j] = 1 - slope[j] t - sum_i z[i] reach[i, j],    z[j] s[j] = 0,    z, s, t in [0, 1],
 *
 * depth first. Adding region j to a support swaps s[j] for z[j] by one pivot, which all the
 * supports with that prefix share.
 *
 * A tableau is stored by columns: one for each z, then the basic variables at t = 0 and at t = 1.
 * A pivot that is zero, or would magnify rounding, is put off: its row and column stay pending
 * until a later region gives them a good one. So singular prefixes need no special case.
 *
 * The last few regions are the tail, and the others the head. Supports within the head wait in a
 * queue, one to a vector lane, and a screen then tries every choice from the tail on all of them in
 * step. Only the few lanes that it cannot dismiss are gone through again, one support at a time.
 */
#ifndef MIGCORE_SWEEP_H
#define MIGCORE_SWEEP_H

#include <stdlib.h>

#include "vectors/vectors.h"

#define SWEEP_HEIGHT 64 /* supports are bit masks */
#define SWEEP_TAIL 6
#define SCREENED 16 /* so many conditions are nearly always enough to find one that fails */
/* No pivot may add more than this to an entry. That keeps rounding far under the margin, and a
 * support is dropped only if it misses a condition by more than the margin. */
#define MOST_GROWTH 1e5
#define SWEEP_MARGIN 1e-6
#define BIT(index) ((uint64_t)1 << (index))

typedef struct {
    int regions, head, columns, height;
    double *levels;     /* a tableau for each size of support */
    const double *unit; /* SWEEP_HEIGHT zeros, a one, and as many zeros again */
    double *spare_levels, *queue, *lanes;
    uint64_t supports[MAX_LANES]; /* of the queue */
    int waiting;
    uint64_t *survivors;
    int64_t count, capacity;
    int out_of_memory;
} mig_sweep;

typedef struct {
    double *tableau;
    uint64_t support, pending_rows, pending_columns;
} sweep_node;

static void keep_survivor(mig_sweep *sweep, uint64_t support)
{
    if (sweep->count == sweep->capacity) {
        uint64_t *larger = realloc(sweep->survivors, (2 * sweep->capacity + 64) * sizeof *larger);
        if (!larger) {
            sweep->out_of_memory = 1;
            return;
        }
        sweep->survivors = larger;
        sweep->capacity = 2 * sweep->capacity + 64;
    }
    sweep->survivors[sweep->count++] = support;
}

/* Narrow `range` to the t at which a quantity that runs from `first` to `last` is not negative. */
INLINE void narrow_range(double first, double last, double *range)
{
    if (first < 0 && last < 0) range[0] = 2;
    else if (first < 0) range[0] = fmax(range[0], first / (first - last));
    else if (last < 0) range[1] = fmin(range[1], first / (first - last));
}

/* Keep the support if some t meets every condition. A pending z may be anything in [0, 1]. */
static void judge_support(mig_sweep *sweep, const sweep_node *node)
{
    const int height = sweep->height;
    const double *first = node->tableau + sweep->regions * height;
    const double *last = node->tableau + (sweep->columns - 1) * height;
    double range[2] = {0, 1};
    for (int i = 0; i < sweep->regions && range[0] <= range[1]; i++) {
        double up = SWEEP_MARGIN, down = SWEEP_MARGIN;
        for (int q = 0; node->pending_columns >> q; q++) {
            if (!(node->pending_columns & BIT(q))) continue;
            const double entry = node->tableau[q * height + i];
            if (entry < 0) up -= entry; else down += entry;
        }
        narrow_range(first[i] + up, last[i] + up, range);
        if (node->pending_rows & BIT(i)) narrow_range(down - first[i], down - last[i], range);
    }
    if (range[0] <= range[1]) keep_survivor(sweep, node->support);
}

#define LOOP_FILE "equilibria/sweep_loop.h"
#include "vectors/each_target.h"

#define mig_sweep_from DISPATCH(sweep_from)

#endif
