/* The primitive behind projection, balancing and Alonso's factors. For each row i:
 *
 *     dots[i]    = row . x
 *     factors[i] = weights[i] * dots[i] ^ exponent
 *     sums      += factors[i] * row
 *
 * so a dense matrix is read from memory once where two products would read it twice. Scattered
 * additions cost more than that saves, so a sparse one gets its sums as the dots of its transpose.
 */
#ifndef MIGCORE_ROW_PASS_H
#define MIGCORE_ROW_PASS_H

#include "vectors/vectors.h"

#define BAND 8    /* rows of a sparse matrix that are stored interleaved */
#define LINE 8    /* doubles in a cache line */
#define PAGE 512  /* and in a page of memory */
#define NARROW 64 /* a matrix with at most this many rows and columns fits the first cache */

/* A narrow matrix keeps only each row's whole lines in `values`. The columns left over are stored
 * on their side, where they fill their vectors. */
typedef struct {
    int64_t rows, columns;
    const double *values;
    int64_t stride;             /* dense: the distance between rows */
    const double *last_columns; /* narrow: the columns left over, NARROW apart; else NULL */
    const int64_t *band_start;  /* sparse: where each band begins; NULL if dense */
    const int32_t *column_of;   /* sparse: the column of each value */
    const int32_t *row_of;      /* sparse: the rows, longest first */
} mig_matrix;

typedef struct {
    const double *x;       /* NULL, if dense, asks for the sums alone, by the padded weights */
    const double *weights; /* NULL asks for the dots alone */
    double exponent;
    double *dots, *factors;
} mig_pass;

/* A row that meets nothing in x gets no factor, in place of a division by zero. */
INLINE double row_factor(double weight, double dot, double exponent)
{
    if (exponent == -1) return weight / (dot > 0 ? dot : INFINITY); /* no branch, so it vectorises */
    if (exponent == 0) return weight;
    if (exponent == 1) return weight * dot;
    return dot > 0 ? weight * pow(dot, exponent) : 0;
}

#define LOOP_FILE "vectors/row_pass_loop.h"
#include "vectors/each_target.h"

#define mig_row_factors DISPATCH(row_factors)

/* Run the pass over rows first..last, overwriting `sums`; if sparse, take the dots of those bands. */
static void mig_row_pass(const mig_matrix *m, const mig_pass *p, int64_t first, int64_t last,
                         double *sums)
{
    if (m->last_columns) { /* never split among threads */
        DISPATCH(narrow_pass)(m, p, sums);
    } else if (m->band_start) {
        DISPATCH(sparse_dots)(m, p->x, first, last, p->dots);
    } else {
        if (sums) memset(sums, 0, m->columns * sizeof(double));
        if (p->x) DISPATCH(dense_pass)(m, p, first, last, sums);
        else DISPATCH(dense_sums)(m, p->weights, first, last, sums);
    }
}

#endif
