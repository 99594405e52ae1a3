/* The loops of row_pass.h, compiled once for each instruction set. */

static TARGET void NAME(row_factors)(int64_t rows, const mig_pass *p)
{
    const double *weights = p->weights, *dots = p->dots, exponent = p->exponent;
    double *restrict factors = p->factors;
    if (exponent == -1) /* the usual case, spelled out so that it vectorises */
        for (int64_t i = 0; i < rows; i++) factors[i] = row_factor(weights[i], dots[i], -1);
    else
        for (int64_t i = 0; i < rows; i++) factors[i] = row_factor(weights[i], dots[i], exponent);
}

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
        if (stride > PAGE && j % LINE == 0) {
            const int64_t ahead = j + AHEAD < stride ? j + AHEAD : j + AHEAD + 3 * stride;
            UNROLL for (int k = 0; k < 4; k++) PREFETCH((take_dots ? next : previous) + k * stride + ahead);
        }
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

/* The sums alone, with the weights for factors. */
static TARGET void NAME(dense_sums)(const mig_matrix *matrix, const double *weights, int64_t first,
                                    int64_t last, double *sums)
{
    const mig_matrix m = *matrix;
    const mig_pass p = {.factors = (double *)weights};
    const int64_t tail = m.columns - LANES, overlap = (LANES - m.columns % LANES) % LANES;
    VEC sums_tail = {0};
    int64_t i = first;
    for (; tail >= 0 && i + 4 <= last; i += 4) NAME(four_rows)(&m, &p, i + 4, 0, 1, sums, (VEC){0}, &sums_tail);
    for (int64_t k = overlap; i > first && k < LANES; k++) sums[tail + k] = LANE(sums_tail, k);
    for (; i < last; i++)
        for (int64_t j = 0; j < m.columns; j++) sums[j] += weights[i] * m.values[i * m.stride + j];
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

/* In the narrow loops, `lines` counts a row's whole lines. `factors` is padded with zeros. */
INLINE TARGET void NAME(narrow_sums)(const mig_matrix *m, const double *factors, double *sums,
                                     const int lines)
{
    const int64_t rows = m->rows, left = m->columns - lines * LINE;
    const int vectors = lines * LINE / LANES;
    /* A row has too few of the widest vectors to hide an addition's wait, so odd rows sum apart. */
    const int sets = LANES == LINE ? 2 : 1;
    VEC line[2][NARROW / LANES], each[LINE];
    UNROLL for (int v = 0; v < vectors; v++) line[0][v] = line[1][v] = (VEC){0};
    UNROLL for (int k = 0; k < LINE; k++) each[k] = (VEC){0};
    for (int64_t i = 0; i < rows; i += sets) {
        UNROLL for (int k = 0; k < sets; k++)
            UNROLL for (int v = 0; v < vectors; v++)
                line[k][v] += factors[i + k] * AT(m->values + (i + k) * lines * LINE + v * LANES);
    }
    for (int64_t i = 0; i < rows; i += LANES) {
        UNROLL for (int k = 0; k < LINE; k++)
            if (k < left) each[k] += AT(m->last_columns + k * NARROW + i) * AT(factors + i);
    }
    UNROLL for (int v = 0; v < vectors; v++) AT(sums + v * LANES) = line[0][v] + line[1][v];
    UNROLL for (int k = 0; k < LINE; k += LANES)
        if (k < left) NAME(store_some)(sums + lines * LINE + k, left - k, NAME(sum_each)(each + k));
}

/* A matrix that stays in the first cache is limited by latency, not by memory. So take all the
 * dots and factors, then all the sums, with x and the sums held in registers. */
INLINE TARGET void NAME(narrow_rows)(const mig_matrix *matrix, const mig_pass *pass, double *sums,
                                     const int lines)
{
    const mig_matrix m = *matrix;
    const mig_pass p = *pass;
    const int vectors = lines * LINE / LANES;
    if (!p.x) {
        NAME(narrow_sums)(&m, p.weights, sums, lines);
        return;
    }
    /* A row of many short vectors sums in two halves, to hide an addition's wait. */
    const int group = LANES < 4 ? LANES : 4, halves = LANES < LINE;
    VEC line[NARROW / LANES];
    double factors[NARROW];
    UNROLL for (int v = 0; v < vectors; v++) line[v] = AT(p.x + v * LANES);
    for (int64_t i = 0; i < m.rows; i += LANES) {
        VEC each[LANES] = {0}, dot = {0};
        UNROLL for (int k = 0; k < LANES; k += group) {
            if (k == 4 && i + 4 >= m.rows) break;
            const double *rows = m.values + (i + k) * lines * LINE;
            VEC odd[4] = {0};
            UNROLL for (int v = 0; v < vectors; v++)
                UNROLL for (int r = 0; r < group; r++)
                    *(halves && v % 2 ? odd + r : each + k + r) +=
                        AT(rows + r * lines * LINE + v * LANES) * line[v];
            UNROLL for (int r = 0; r < group; r++)
                if (halves) each[k + r] += odd[r];
        }
        for (int64_t j = lines * LINE; j < m.columns; j++)
            dot += AT(m.last_columns + (j - lines * LINE) * NARROW + i) * p.x[j];
        dot += NAME(sum_each)(each);
        NAME(store_some)(p.dots + i, m.rows - i, dot);
        if (!p.weights || p.exponent != -1) continue;
        const VEC weight = NAME(load_some)(p.weights + i, m.rows - i);
        AT(factors + i) = WHERE(dot > 0, weight / dot);
        NAME(store_some)(p.factors + i, m.rows - i, AT(factors + i));
    }
    if (!p.weights) return;
    if (p.exponent != -1) {
        NAME(row_factors)(m.rows, pass);
        for (int64_t i = 0; i < m.rows; i += LANES)
            AT(factors + i) = NAME(load_some)(p.factors + i, m.rows - i);
    }
    NAME(narrow_sums)(&m, factors, sums, lines);
}

static TARGET void NAME(narrow_pass)(const mig_matrix *m, const mig_pass *p, double *sums)
{
#define WITH_LINES(lines) case lines: NAME(narrow_rows)(m, p, sums, lines); break;
    switch (m->columns / LINE) {
        WITH_LINES(0) WITH_LINES(1) WITH_LINES(2) WITH_LINES(3) WITH_LINES(4)
        WITH_LINES(5) WITH_LINES(6) WITH_LINES(7) WITH_LINES(8)
    }
#undef WITH_LINES
}

/* Rows of migration tables are short and uneven. A band interleaves rows of like length, so one
 * loop serves eight of them, with independent additions and few mispredicted exits. */
static TARGET void NAME(sparse_dots)(const mig_matrix *matrix, const double *x, int64_t first,
                                     int64_t last, double *dots)
{
    const mig_matrix m = *matrix;
    for (int64_t band = first; band < last; band++) {
        const int64_t stop = m.band_start[band + 1];
        const int32_t *row_of = m.row_of + band * BAND;
        VEC lanes[BAND / LANES] = {0};
        for (int64_t at = m.band_start[band]; at < stop; at += BAND) {
            UNROLL for (int k = 0; k < BAND; k += LANES)
                lanes[k / LANES] += AT(m.values + at + k) * NAME(gather)(x, m.column_of + at + k);
        }
        double dot[BAND];
        UNROLL for (int k = 0; k < BAND; k += LANES) AT(dot + k) = lanes[k / LANES];
        if (band * BAND + BAND <= m.rows)
            UNROLL for (int k = 0; k < BAND; k++) dots[row_of[k]] = dot[k];
        else
            for (int k = 0; k < m.rows % BAND; k++) dots[row_of[k]] = dot[k];
    }
}
