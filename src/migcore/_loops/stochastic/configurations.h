/* Walk the ways to place people in areas, in lexicographic order, within a box of head counts.
 *
 * A row fixes all areas but the last two, and lies in one contiguous run. With t[i] the people in
 * the areas after i, a configuration's rank is `last - sum_i later[i][t[i]]`.
 */
#ifndef MIGCORE_CONFIGURATIONS_H
#define MIGCORE_CONFIGURATIONS_H

#include "vectors/instruction_sets.h"

#define MOST_AREAS 128

typedef struct {
    int areas;
    int64_t people, last;
    const int64_t *later; /* [area][0..people]: configurations that come after, by that area */
} mig_space;

typedef struct {
    int64_t total;
    int64_t low[MOST_AREAS], high[MOST_AREAS];
    int64_t least_after[MOST_AREAS], most_after[MOST_AREAS];
    /* The row: `count` for the fixed areas, and a range of it for the next to last. */
    int64_t count[MOST_AREAS], top[MOST_AREAS], left[MOST_AREAS + 1];
} mig_rows;

/* Put the areas from `area` on at their first counts. False if nothing fits. */
INLINE int rows_reset(mig_rows *rows, int areas, int area)
{
    for (int i = area; i < areas - 1; i++) {
        const int64_t least = rows->left[i] - rows->most_after[i];
        const int64_t most = rows->left[i] - rows->least_after[i];
        rows->count[i] = least > rows->low[i] ? least : rows->low[i];
        rows->top[i] = most < rows->high[i] ? most : rows->high[i];
        rows->left[i + 1] = rows->left[i] - rows->count[i];
        if (rows->count[i] > rows->top[i]) return 0;
    }
    return 1;
}

/* Go to the first row of `total` people between `low` and `high - less`, with the first area
 * also between `from` and `to`. */
static int mig_first_row(mig_rows *rows, int areas, int64_t total, const int64_t *low,
                         const int64_t *high, int less, int64_t from, int64_t to)
{
    int64_t least = 0, most = 0;
    for (int i = areas - 1; i >= 0; i--) {
        rows->low[i] = low[i], rows->high[i] = high[i] - less;
        rows->least_after[i] = least, rows->most_after[i] = most;
        least += low[i], most += high[i] - less;
    }
    if (from > rows->low[0]) rows->low[0] = from;
    if (to < rows->high[0]) rows->high[0] = to;
    rows->left[0] = rows->total = total;
    return rows_reset(rows, areas, 0);
}

INLINE int mig_next_row(mig_rows *rows, int areas)
{
    for (int i = areas - 3; i >= 0; i--) {
        if (rows->count[i] < rows->top[i]) {
            rows->count[i]++, rows->left[i + 1]--;
            return rows_reset(rows, areas, i + 1);
        }
    }
    return 0;
}

/* The rank of the row's first configuration; or, for a row of one person fewer, of that with a
 * person added to the first area. */
INLINE int64_t mig_rank(const mig_space *space, const mig_rows *rows, int areas)
{
    int64_t rank = space->last;
    for (int i = 0; i < areas - 1; i++) rank -= space->later[i * (space->people + 1) + rows->left[i + 1]];
    return rank;
}

#endif
