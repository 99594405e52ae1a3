/* What balancing needs to know of a dense prior's cells, from one pass. */
#include "vectors/vectors.h"

#define LOOP_FILE "balancing/zero_cell_totals_loop.h"
#include "vectors/each_target.h"

#define mig_weigh_zeros DISPATCH(weigh_zeros)
