/* The vector loops of a dense simplex method. Columns are padded with zeros to whole lines. */
#include "vectors/vectors.h"

#define LOOP_FILE "equilibria/simplex_loop.h"
#include "vectors/each_target.h"

#define mig_leaving_row DISPATCH(leaving_row)
#define mig_distances_to_zero DISPATCH(distances_to_zero)
#define mig_pivot DISPATCH(pivot)
#define mig_combine_rows DISPATCH(combine_rows)
