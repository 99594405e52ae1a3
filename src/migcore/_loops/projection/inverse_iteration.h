/* Gauss-Jordan inversion in place, with no pivoting. Rows are padded to whole vectors. */
#include "vectors/vectors.h"

#define LOOP_FILE "projection/inverse_iteration_loop.h"
#include "vectors/each_target.h"

#define mig_invert_step DISPATCH(invert_step)
