/* The loops of sweep.h, compiled once for each instruction set. */

/* Pivot on (row, column), unless that magnifies rounding. Only the columns from `first` on, and
 * those in `also`, are still needed. `from` and `to` may be one tableau. */
INLINE TARGET int NAME(try_pivot)(const mig_sweep *sweep, const double *from, double *to, int row,
                                  int column, int first, uint64_t also, const int height)
{
    const int columns = sweep->columns;
    const double *pivot = from + column * height, *unit = sweep->unit + SWEEP_HEIGHT - row;
    const double inverse = 1 / pivot[row];
    double across = 1;
    for (int k = first; k < columns; k++) across += from[k * height + row] * from[k * height + row];
    for (int k = 0; also >> k; k++)
        if (also & BIT(k)) across += from[k * height + row] * from[k * height + row];

    VEC multipliers[SWEEP_HEIGHT / LANES], squares = {0};
    UNROLL for (int i = 0; i < height; i += LANES) {
        multipliers[i / LANES] = (AT(pivot + i) - AT(unit + i)) * inverse;
        squares += multipliers[i / LANES] * multipliers[i / LANES];
    }
    if (pivot[row] == 0 ||
        NAME(any_lane)(WHERE(squares * across > MOST_GROWTH * MOST_GROWTH, squares)))
        return 0;

    for (int k = also ? 0 : first; k < columns; k++) {
        if (also && k < first && !(also & BIT(k))) continue;
        const double factor = from[k * height + row];
        UNROLL for (int i = 0; i < height; i += LANES)
            AT(to + k * height + i) = AT(from + k * height + i) - factor * multipliers[i / LANES];
    }
    return 1;
}

/* The general way to add region j: make it pending, then take the best pivots on offer. */
static TARGET sweep_node NAME(add_region)(const mig_sweep *sweep, const sweep_node *parent, int j)
{
    const int height = sweep->height;
    sweep_node node = {parent->tableau + sweep->columns * height, parent->support | BIT(j),
                       parent->pending_rows | BIT(j), parent->pending_columns | BIT(j)};
    for (int k = 0; k < sweep->columns; k++)
        if (k > j || node.pending_columns & BIT(k))
            memcpy(node.tableau + k * height, parent->tableau + k * height, height * sizeof(double));
    while (node.pending_rows) {
        int row = 0, column = 0;
        double largest = 0;
        for (int q = 0; q <= j; q++) {
            for (int p = 0; p <= j && node.pending_columns & BIT(q); p++) {
                const double size = fabs(node.tableau[q * height + p]);
                if (node.pending_rows & BIT(p) && size > largest) largest = size, row = p, column = q;
            }
        }
        if (largest < 1 / MOST_GROWTH ||
            !NAME(try_pivot)(sweep, node.tableau, node.tableau, row, column, j + 1,
                             node.pending_columns & ~BIT(column), height))
            break;
        node.pending_rows &= ~BIT(row);
        node.pending_columns &= ~BIT(column);
    }
    return node;
}

/* Nearly every support has a variable that is negative at both ends of the range of t. */
INLINE TARGET int NAME(plainly_fails)(const mig_sweep *sweep, const double *tableau, const int height)
{
    const double *first = tableau + sweep->regions * height;
    const double *last = tableau + (sweep->columns - 1) * height;
    VEC negative = {0};
    UNROLL for (int i = 0; i < height; i += LANES)
        negative += WHERE((AT(first + i) < -SWEEP_MARGIN) & (AT(last + i) < -SWEEP_MARGIN), AT(last + i));
    return NAME(any_lane)(negative);
}

/* Half of all supports end in the last region and have no children, so need no tableau: the signs
 * of their variables times the pivot are enough, and take no division. */
INLINE TARGET int NAME(last_plainly_fails)(const mig_sweep *sweep, const double *tableau,
                                           const int height)
{
    const int row = sweep->regions - 1;
    const double *pivot = tableau + row * height, *unit = sweep->unit + SWEEP_HEIGHT - row;
    const double *first = pivot + height, *last = tableau + (sweep->columns - 1) * height;
    const double size = fabs(pivot[row]), sign = copysign(1, pivot[row]);
    const double least = -SWEEP_MARGIN * (1 + size), from = sign * first[row], to = sign * last[row];
    VEC negative = {0};
    UNROLL for (int i = 0; i < height; i += LANES) {
        const VEC column = AT(pivot + i) - AT(unit + i), end = AT(last + i) * size - column * to;
        negative += WHERE((AT(first + i) * size - column * from < least) & (end < least), end);
    }
    return NAME(any_lane)(negative);
}

/* Judge each support made by adding regions from `start` on. The loop is its own recursion:
 * `path` holds the ancestors, and `next` the region that each will try next. */
INLINE TARGET void NAME(visit)(mig_sweep *shared, sweep_node root, int start, const int height)
{
    const mig_sweep sweep = *shared;
    sweep_node path[SWEEP_HEIGHT];
    int next[SWEEP_HEIGHT], depth = 0, j = start;
    path[0] = root;
    while (j < sweep.regions) {
        const sweep_node *parent = path + depth;
        sweep_node *node = path + depth + 1;
        double *tableau = parent->tableau + sweep.columns * height;
        if (j + 1 == sweep.regions && !parent->pending_rows &&
            NAME(last_plainly_fails)(&sweep, parent->tableau, height)) {
            /* judged */
        } else if (!parent->pending_rows &&
                   NAME(try_pivot)(&sweep, parent->tableau, tableau, j, j, j + 1, 0, height)) {
            *node = (sweep_node){tableau, parent->support | BIT(j), 0, 0};
            if (!NAME(plainly_fails)(&sweep, tableau, height)) judge_support(shared, node);
        } else {
            *node = NAME(add_region)(&sweep, parent, j);
            if (node->pending_rows || !NAME(plainly_fails)(&sweep, tableau, height))
                judge_support(shared, node);
        }
        if (++j < sweep.regions) next[depth++] = j;
        else if (depth > 0) j = next[--depth];
    }
}

/* Judge each support whose members among the first `length` regions are exactly `prefix`. */
static TARGET void NAME(sweep_from)(mig_sweep *sweep, uint64_t prefix, int length)
{
    sweep_node node = {sweep->levels, 0, 0, 0};
    for (int j = 0; j < length; j++)
        if (prefix & BIT(j)) node = NAME(add_region)(sweep, &node, j);
    judge_support(sweep, &node);
    /* With the height a constant, a pivot's multipliers stay in registers. */
#define WITH_HEIGHT(height) case height: NAME(visit)(sweep, node, length, height); break;
    switch (sweep->height) {
        WITH_HEIGHT(16) WITH_HEIGHT(24) WITH_HEIGHT(32) WITH_HEIGHT(40) WITH_HEIGHT(48)
    }
#undef WITH_HEIGHT
}
