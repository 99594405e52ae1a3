/* The loops of sweep.h, compiled once for each instruction set. */

/* Pivot on (row, column), unless that magnifies rounding. Only the columns from `first` on, and
 * those in `also`, are still needed. `from` and `to` may be one tableau. */
INLINE TARGET int NAME(try_pivot)(const mig_sweep *sweep, const double *from, double *to, int row,
                                  int column, int first, uint64_t also)
{
    const int columns = sweep->columns, height = sweep->height;
    const double *pivot = from + column * height, *unit = sweep->unit + SWEEP_HEIGHT - row;
    const double inverse = 1 / pivot[row];
    double across = 1;
    for (int k = first; k < columns; k++) across += from[k * height + row] * from[k * height + row];
    for (int k = 0; also >> k; k++)
        if (also & BIT(k)) across += from[k * height + row] * from[k * height + row];

    VEC multipliers[SWEEP_HEIGHT / LANES], squares = {0};
    for (int i = 0; i < height; i += LANES) {
        multipliers[i / LANES] = (AT(pivot + i) - AT(unit + i)) * inverse;
        squares += multipliers[i / LANES] * multipliers[i / LANES];
    }
    if (pivot[row] == 0 ||
        NAME(any_lane)(WHERE(squares * across > MOST_GROWTH * MOST_GROWTH, squares)))
        return 0;

    for (int k = also ? 0 : first; k < columns; k++) {
        if (also && k < first && !(also & BIT(k))) continue;
        const double factor = from[k * height + row];
        for (int i = 0; i < height; i += LANES)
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
                             node.pending_columns & ~BIT(column)))
            break;
        node.pending_rows &= ~BIT(row);
        node.pending_columns &= ~BIT(column);
    }
    return node;
}

INLINE TARGET sweep_node NAME(child_of)(const mig_sweep *sweep, const sweep_node *parent, int j)
{
    double *tableau = parent->tableau + sweep->columns * sweep->height;
    if (parent->pending_rows || !NAME(try_pivot)(sweep, parent->tableau, tableau, j, j, j + 1, 0))
        return NAME(add_region)(sweep, parent, j);
    return (sweep_node){tableau, parent->support | BIT(j), 0, 0};
}

/* Nearly every support has a variable that is negative at both ends of the range of t. */
INLINE TARGET int NAME(plainly_fails)(const mig_sweep *sweep, const double *tableau)
{
    const double *first = tableau + sweep->regions * sweep->height;
    const double *last = tableau + (sweep->columns - 1) * sweep->height;
    VEC worst = {0};
    for (int i = 0; i < sweep->height; i += LANES)
        worst = NAME(lesser)(worst, NAME(greater)(AT(first + i), AT(last + i)));
    return NAME(count_up_to)(worst, -SWEEP_MARGIN);
}

/* Judge this support, and each that is made by adding regions from `start` on. */
static TARGET void NAME(judge_each)(mig_sweep *sweep, const sweep_node *node, int start)
{
    if (node->pending_rows || !NAME(plainly_fails)(sweep, node->tableau)) judge_support(sweep, node);
    for (int j = start; j < sweep->regions; j++) {
        const sweep_node child = NAME(child_of)(sweep, node, j);
        NAME(judge_each)(sweep, &child, j + 1);
    }
}

#include "equilibria/sweep_screen_loop.h"

/* Screen the waiting supports together, and judge those that the screen cannot dismiss. */
static TARGET void NAME(empty_queue)(mig_sweep *sweep)
{
    const int regions = sweep->regions, head = sweep->head, height = sweep->height;
    const int count = sweep->columns - head, first = regions > SCREENED ? regions - SCREENED : 0;
    const double *queue = sweep->queue;
    for (int k = 0; k < count; k++) {
        double *row = sweep->lanes + (k * SCREENED + SCREENED - regions + first) * LANES;
        for (int i = first; i < regions; i++, row += LANES) {
            UNROLL for (int lane = 0; lane < LANES; lane++) row[lane] = queue[(lane * count + k) * height + i];
        }
    }
    const VEC doubt = NAME(screen)((VEC *)sweep->lanes, regions - head, sweep->columns - regions);
    for (int lane = 0; lane < sweep->waiting; lane++) {
        if (LANE(doubt, lane) <= -SWEEP_MARGIN) continue;
        const sweep_node node = {sweep->spare_levels, sweep->supports[lane], 0, 0};
        memcpy(node.tableau + head * height, queue + lane * count * height, count * height * sizeof(double));
        NAME(judge_each)(sweep, &node, head);
    }
    sweep->waiting = 0;
}

/* Queue this support, and each that is made by adding regions of the head from `start` on. */
static TARGET void NAME(queue_each)(mig_sweep *sweep, const sweep_node *node, int start)
{
    const int head = sweep->head, size = (sweep->columns - head) * sweep->height;
    if (node->pending_rows) {
        NAME(judge_each)(sweep, node, head);
    } else {
        memcpy(sweep->queue + sweep->waiting * size, node->tableau + head * sweep->height, size * sizeof(double));
        sweep->supports[sweep->waiting++] = node->support;
        if (sweep->waiting == LANES) NAME(empty_queue)(sweep);
    }
    for (int j = start; j < head; j++) {
        const sweep_node child = NAME(child_of)(sweep, node, j);
        NAME(queue_each)(sweep, &child, j + 1);
    }
}

/* Judge each support whose members among the first `length` regions are exactly `prefix`. */
static TARGET void NAME(sweep_from)(mig_sweep *sweep, uint64_t prefix, int length)
{
    sweep_node node = {sweep->levels, 0, 0, 0};
    for (int j = 0; j < length; j++)
        if (prefix & BIT(j)) node = NAME(add_region)(sweep, &node, j);
    NAME(queue_each)(sweep, &node, length);
    NAME(empty_queue)(sweep);
}
