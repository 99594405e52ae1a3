/* One product with the generator of the master equation, with no stored matrix.
 *
 * Every move passes through a configuration m of one person fewer: from m + e[i] to m + e[j], at
 * the rate mobility[i, j] leave[i][m[i]] enter[j][m[j]]. So for each m, the net flow into m + e[j] is
 *
 *     enter[j] sum_i mobility[i, j] u[i] - u[j] sum_k mobility[j, k] enter[k]
 *
 * with u[i] = leave[i] P(m + e[i]). With one mobility the two sums serve every j.
 */
#ifndef MIGCORE_MASTER_H
#define MIGCORE_MASTER_H

#include "stochastic/configurations.h"
#include "vectors/vectors.h"

typedef struct {
    /* [area][0..people], then the last area's again in reverse, as its count falls along a row. */
    const double *leave, *enter;
    const double *mobility; /* NULL if there is one for all pairs, which is then part of `scale` */
    const int64_t *low, *high;
    const double *now;
    double *after, scale, of_now, of_after;
} mig_product;

#define LOOP_FILE "stochastic/master_equation_loop.h"
#include "vectors/each_target.h"

#define mig_start_sums DISPATCH(start_sums)
#define mig_add_flows DISPATCH(add_flows)

#endif
