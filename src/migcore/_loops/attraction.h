/* The nonlinear step, before and after its row pass. Arrays are padded to whole vectors. */
#include "vectors.h"

#define LOOP_FILE "attraction_loop.h"
#include "each_target.h"

#define mig_leavers DISPATCH(leavers)
#define mig_next_population DISPATCH(next_population)
