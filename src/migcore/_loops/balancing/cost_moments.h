/* What a step of the gravity fit needs of the flows o[i] decay[i, j] d[j], from one pass. */
#include "vectors/vectors.h"

#define LOOP_FILE "balancing/cost_moments_loop.h"
#include "vectors/each_target.h"

#define mig_row_moments DISPATCH(row_moments)
