/* The nonlinear step, before and after its row pass. Arrays are padded to whole vectors. */
#include "vectors/vectors.h"

#define LOOP_FILE "projection/attraction_step_loop.h"
#include "vectors/each_target.h"

#define mig_leavers DISPATCH(leavers)
#define mig_next_population DISPATCH(next_population)
