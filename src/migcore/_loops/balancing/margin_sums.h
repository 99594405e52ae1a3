/* Sum a table of any number of axes, times its factors, to one of its margins.
 *
 * The table is rows of its last axis; a sparse one is rows of one cell. A margin that keeps that
 * axis has a factor for each cell of a row, and any other has one for the whole row.
 */
#ifndef MIGCORE_MARGIN_SUMS_H
#define MIGCORE_MARGIN_SUMS_H

#include "vectors/vectors.h"

#define MOST_MARGINS 64

typedef struct {
    int64_t width, margins;
    const double *values, *factors; /* the factors of all margins, one after another */
    const int32_t *places;          /* for each row and margin, where its factors begin */
    const unsigned char *along;     /* for each margin, whether it keeps the last axis */
} mig_margins;

#define LOOP_FILE "balancing/margin_sums_loop.h"
#include "vectors/each_target.h"

#define mig_margin_sums DISPATCH(margin_sums)

#endif
