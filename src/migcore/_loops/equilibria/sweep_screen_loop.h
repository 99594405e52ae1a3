/* The screen of sweep.h. Every entry of a tableau is a vector, with a lane for each queued support.
 * A column holds the last SCREENED rows, and so the tail's own. There is one for each region of the
 * tail that may yet be added, and one or two more, the `ends`.
 *
 * Each function returns a doubt for each lane: the least variable of the support that comes nearest
 * to meeting the conditions, or 0 where a pivot was too small to trust.
 */

INLINE TARGET VEC NAME(least_variable)(const VEC *first, const int ends)
{
    VEC least[2] = {0};
    UNROLL for (int i = 0; i < SCREENED; i++)
        least[i % 2] = NAME(lesser)(least[i % 2], ends > 1 ? NAME(greater)(first[i], first[SCREENED + i]) : first[i]);
    return NAME(lesser)(least[0], least[1]);
}

/* Half of all supports end in the last region and have no children, so need no tableau: their
 * variables times the pivot are enough, and are right however small it is. */
INLINE TARGET VEC NAME(with_last_region)(const VEC *pivot, const int ends)
{
    enum { ROW = SCREENED - 1 };
    const VEC *first = pivot + SCREENED, *last = pivot + ends * SCREENED;
    const VEC sign = 1 - WHERE(pivot[ROW] < 0, (VEC){0} + 2), size = sign * pivot[ROW];
    const VEC from = sign * first[ROW], to = sign * last[ROW];
    VEC least[2] = {NAME(greater)(from, to)};
    UNROLL for (int i = 0; i < ROW; i++) {
        VEC value = first[i] * size - pivot[i] * from;
        if (ends > 1) value = NAME(greater)(value, last[i] * size - pivot[i] * to);
        least[i % 2] = NAME(lesser)(least[i % 2], value);
    }
    return NAME(lesser)(least[0], least[1]) / (1 + size);
}

/* Pivot on `row` of the first column of `from`, and write the `count` columns after it. */
INLINE TARGET VEC NAME(pivot_lanes)(const VEC *from, VEC *to, int row, int count)
{
    const VEC inverse = 1 / from[row];
    VEC pivot[SCREENED], across = inverse * inverse, down[2] = {(VEC){0} + 1};
    UNROLL for (int i = 0; i < SCREENED; i++) pivot[i] = from[i], down[i % 2] += pivot[i] * pivot[i];
    for (int k = 0; k < count; k++, to += SCREENED) {
        const VEC *column = from + (k + 1) * SCREENED, factor = column[row] * inverse;
        across += factor * factor;
        UNROLL for (int i = 0; i < SCREENED; i++) to[i] = column[i] - factor * pivot[i];
        to[row] = factor;
    }
    return WHERE(across * (down[0] + down[1]) <= MOST_GROWTH * MOST_GROWTH, (VEC){0} - DBL_MAX);
}

/* Add the tail's regions depth first. Each tableau is written just after its parent's. */
INLINE TARGET VEC NAME(screen_with)(VEC *root, int tail, const int ends)
{
    VEC *columns[SWEEP_TAIL + 1], *stops[SWEEP_TAIL + 1];
    int next[SWEEP_TAIL + 1], depth = 0, row = SCREENED - tail;
    VEC doubt = NAME(least_variable)(root + tail * SCREENED, ends);
    columns[0] = root, stops[0] = root + (tail + ends) * SCREENED;
    while (row < SCREENED) {
        if (row == SCREENED - 1) {
            doubt = NAME(greater)(NAME(with_last_region)(columns[depth], ends), doubt);
            row = depth ? next[--depth] : SCREENED;
            continue;
        }
        const int later = SCREENED - row - 1;
        VEC *child = stops[depth];
        /* A lane that a zero pivot has filled with NaN keeps the doubt that it got then. */
        doubt = NAME(greater)(NAME(pivot_lanes)(columns[depth], child, row, later + ends), doubt);
        doubt = NAME(greater)(NAME(least_variable)(child + later * SCREENED, ends), doubt);
        columns[depth] += SCREENED, next[depth++] = ++row;
        columns[depth] = child, stops[depth] = child + (later + ends) * SCREENED;
    }
    return doubt;
}

static TARGET VEC NAME(screen)(VEC *root, int tail, int ends)
{
    return ends == 1 ? NAME(screen_with)(root, tail, 1) : NAME(screen_with)(root, tail, 2);
}
