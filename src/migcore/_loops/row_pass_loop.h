/* The loops of row_pass.h, compiled once for each instruction set. */

/* One row at a time: for rows shorter than a vector, and for those left over from fours. */
INLINE TARGET void NAME(single_rows)(const mig_matrix *m, const mig_pass *p, int64_t first,
                                     int64_t last, double *sums)
{
    const int64_t n = m->columns, whole = n - n % LANES;
    for (int64_t i = first; i < last; i++) {
        const double *row = m->values + i * m->stride;
        VEC lanes = {0};
        double dot = 0;
        for (int64_t j = 0; j < whole; j += LANES) lanes += AT(row + j) * AT(p->x + j);
        for (int64_t j = whole; j < n; j++) dot += row[j] * p->x[j];
        for (int k = 0; k < LANES; k++) dot += LANE(lanes, k);
        p->dots[i] = dot;
        if (!p->weights) continue;
        const double factor = p->factors[i] = row_factor(p->weights[i], dot, p->exponent);
        for (int64_t j = 0; j < n; j++) sums[j] += factor * row[j];
    }
}

/* Take the dots of the four rows from i while adding the four before them to `sums`. Doing both
 * in one loop keeps memory streaming during the additions, and hides the divisions.
 *
 * A row's last vector overlaps the one before it. `x_tail` is zero on the overlap, and that
 * vector's additions gather in `sums_tail`. */
INLINE TARGET void NAME(four_rows)(const mig_matrix *m, const mig_pass *p, int64_t i, int take_dots,
                                   int add_previous, double *sums, VEC x_tail, VEC *sums_tail)
{
    const int64_t stride = m->stride, tail = m->columns - LANES;
    const double *x = p->x, *next = m->values + i * stride;
    const double *previous = add_previous ? next - 4 * stride : next;
    double factor[4] = {0}, dot[4];
    VEC lanes[4] = {0};
    UNROLL for (int k = 0; k < 4; k++) {
        if (take_dots) lanes[k] = AT(next + k * stride + tail) * x_tail;
        if (add_previous) factor[k] = p->factors[i - 4 + k];
        if (add_previous) *sums_tail += factor[k] * AT(previous + k * stride + tail);
    }
    for (int64_t j = 0; j < tail; j += LANES) {
        if (take_dots) {
            const VEC xs = AT(x + j);
            UNROLL for (int k = 0; k < 4; k++) lanes[k] += AT(next + k * stride + j) * xs;
        }
        if (add_previous) {
            VEC sum = AT(sums + j);
            UNROLL for (int k = 0; k < 4; k++) sum += factor[k] * AT(previous + k * stride + j);
            AT(sums + j) = sum;
        }
    }
    if (!take_dots) return;
    NAME(sum_four)(lanes, dot);
    memcpy(p->dots + i, dot, sizeof dot);
    if (!p->weights) return;
    if (p->exponent == -1) /* the usual case, spelled out so that it is one vector division */
        for (int k = 0; k < 4; k++) factor[k] = row_factor(p->weights[i + k], dot[k], -1);
    else
        for (int k = 0; k < 4; k++) factor[k] = row_factor(p->weights[i + k], dot[k], p->exponent);
    memcpy(p->factors + i, factor, sizeof factor);
}

static TARGET void NAME(dense_pass)(const mig_matrix *matrix, const mig_pass *pass, int64_t first,
                                    int64_t last, double *sums)
{
    /* Local copies tell the compiler that no store changes them. */
    const mig_matrix m = *matrix;
    const mig_pass p = *pass;
    const int64_t tail = m.columns - LANES;
    const int64_t end = tail < 0 ? first : last - (last - first) % 4;
    if (end > first) {
        const int overlap = (LANES - m.columns % LANES) % LANES;
        double masked[LANES];
        for (int k = 0; k < LANES; k++) masked[k] = k < overlap ? 0 : p.x[tail + k];
        VEC x_tail = AT(masked), sums_tail = {0};
        if (p.weights) {
            NAME(four_rows)(&m, &p, first, 1, 0, sums, x_tail, &sums_tail);
            for (int64_t i = first + 4; i < end; i += 4)
                NAME(four_rows)(&m, &p, i, 1, 1, sums, x_tail, &sums_tail);
            NAME(four_rows)(&m, &p, end, 0, 1, sums, x_tail, &sums_tail);
            for (int k = overlap; k < LANES; k++) sums[tail + k] = LANE(sums_tail, k);
        } else {
            for (int64_t i = first; i < end; i += 4)
                NAME(four_rows)(&m, &p, i, 1, 0, sums, x_tail, &sums_tail);
        }
    }
    NAME(single_rows)(&m, &p, end, last, sums);
}

INLINE TARGET void NAME(narrow_sums)(const mig_matrix *m, const double *factors, double *sums,
                                     const int lines)
{
    const int64_t rows = m->rows, columns = m->columns;
    const int vectors = lines * LINE / LANES;
    const double *values = m->values;
    VEC line[NARROW / LANES];
    UNROLL for (int v = 0; v < vectors; v++) line[v] = (VEC){0};
    for (int64_t i = 0; i < rows; i++) {
        UNROLL for (int v = 0; v < vectors; v++)
            line[v] += factors[i] * AT(values + i * lines * LINE + v * LANES);
    }
    UNROLL for (int v = 0; v < vectors; v++) {
        if (v < vectors - LINE / LANES) AT(sums + v * LANES) = line[v];
        else NAME(store_some)(sums + v * LANES, columns - v * LANES, line[v]);
    }
}

/* A matrix that stays in the first cache is limited by latency, not by memory. So take all the
 * dots, then all the factors, then all the sums, with x and the sums held in registers. */
INLINE TARGET void NAME(narrow_rows)(const mig_matrix *m, const mig_pass *p, double *sums,
                                     const int lines)
{
    const int64_t rows = m->rows, columns = m->columns;
    const int vectors = lines * LINE / LANES;
    const double *values = m->values, *weights = p->weights;
    double *restrict dots = p->dots, *restrict factors = p->factors;
    if (!p->x) {
        NAME(narrow_sums)(m, weights, sums, lines);
        return;
    }
    VEC line[NARROW / LANES];
    UNROLL for (int v = 0; v < vectors; v++)
        line[v] = v < vectors - LINE / LANES ? AT(p->x + v * LANES)
                                             : NAME(load_some)(p->x + v * LANES, columns - v * LANES);
    double spare[4];
    for (int64_t i = 0; i < rows; i += 4) {
        VEC lanes[4];
        UNROLL for (int k = 0; k < 4; k++) {
            const double *row = values + (i + k) * lines * LINE;
            lanes[k] = AT(row) * line[0];
            UNROLL for (int v = 1; v < vectors; v++) lanes[k] += AT(row + v * LANES) * line[v];
        }
        NAME(sum_four)(lanes, i + 4 <= rows ? dots + i : spare);
    }
    for (int k = 0; k < rows % 4; k++) dots[rows - rows % 4 + k] = spare[k];
    if (!weights) return;

    if (p->exponent == -1)
        for (int64_t i = 0; i < rows; i++) factors[i] = row_factor(weights[i], dots[i], -1);
    else
        for (int64_t i = 0; i < rows; i++) factors[i] = row_factor(weights[i], dots[i], p->exponent);
    NAME(narrow_sums)(m, factors, sums, lines);
}

static TARGET void NAME(narrow_pass)(const mig_matrix *m, const mig_pass *p, double *sums)
{
#define WITH_LINES(lines) case lines: NAME(narrow_rows)(m, p, sums, lines); break;
    switch (m->stride / LINE) {
        WITH_LINES(1) WITH_LINES(2) WITH_LINES(3) WITH_LINES(4)
        WITH_LINES(5) WITH_LINES(6) WITH_LINES(7) WITH_LINES(8)
    }
#undef WITH_LINES
}

/* Rows of migration tables are short and uneven. A band interleaves rows of like length, so one
 * loop serves eight of them, with independent additions and few mispredicted exits. */
static TARGET void NAME(sparse_pass)(const mig_matrix *matrix, const mig_pass *pass, int64_t first,
                                     int64_t last, double *sums)
{
    enum { WIDTH = BASELINE_LANES, PARTS = BAND / BASELINE_LANES };
    const mig_matrix m = *matrix;
    const mig_pass p = *pass;
    for (int64_t band = first; band < last; band++) {
        const int64_t start = m.band_start[band], stop = m.band_start[band + 1];
        const int64_t rows = m.rows - band * BAND < BAND ? m.rows - band * BAND : BAND;
        const int32_t *row_of = m.row_of + band * BAND;
        vector_baseline lanes[PARTS] = {0};
        double dot[BAND], factor[BAND] = {0};
        for (int64_t at = start; at < stop; at += BAND) {
            UNROLL for (int k = 0; k < PARTS; k++)
                lanes[k] += *(const vector_baseline *)(m.values + at + k * WIDTH) *
                            gather(p.x, m.column_of + at + k * WIDTH);
        }
        UNROLL for (int k = 0; k < PARTS; k++) *(vector_baseline *)(dot + k * WIDTH) = lanes[k];
        for (int k = 0; k < rows; k++) p.dots[row_of[k]] = dot[k];
        if (!p.weights) continue;
        for (int k = 0; k < rows; k++)
            factor[k] = p.factors[row_of[k]] = row_factor(p.weights[row_of[k]], dot[k], p.exponent);
        for (int64_t at = start; at < stop; at += BAND) {
            UNROLL for (int k = 0; k < BAND; k++)
                sums[m.column_of[at + k]] += factor[k] * m.values[at + k];
        }
    }
}
