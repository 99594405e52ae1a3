/* What balancing needs to know of a dense prior's cells, from one pass. */
#include "vectors.h"

#define LOOP_FILE "zeros_loop.h"
#include "each_target.h"

#define mig_weigh_zeros DISPATCH(weigh_zeros)
