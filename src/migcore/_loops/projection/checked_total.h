/* What every projection does to a population after each step. */
#ifndef MIGCORE_SETTLE_H
#define MIGCORE_SETTLE_H

#include "vectors/vectors.h"

/* Numbers near the subnormal range are slow to compute with, and are nobody. */
#define SMALLEST_POPULATION 1e-280

#define LOOP_FILE "projection/checked_total_loop.h"
#include "vectors/each_target.h"

#define mig_settle DISPATCH(settle)

#endif
