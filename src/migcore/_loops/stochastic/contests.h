/* What Newton's method needs of the Bradley-Terry model on a dense table, from one pass.
 *
 * A move from i to j is a contest that j won. With p = strength[j] / (strength[i] + strength[j]),
 * its surprise is 1 - p and its weight p (1 - p).
 */
#include "vectors/vectors.h"

#define LOOP_FILE "stochastic/contests_loop.h"
#include "vectors/each_target.h"

#define mig_contest_row DISPATCH(contest_row)
