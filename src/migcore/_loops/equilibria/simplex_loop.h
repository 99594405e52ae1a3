/* The row whose variable reaches zero first as the entering one grows. The small constant makes
 * ties among rows that are already at zero go to the largest pivot. */
static TARGET int NAME(leaving_row)(const double *values, const double *entering, int height,
                                    double *speeds)
{
    VEC fastest = {0};
    for (int i = 0; i < height; i += LANES) {
        const VEC value = WHERE(AT(values + i) > 0, AT(values + i));
        const VEC speed = AT(speeds + i) = AT(entering + i) / (value + 1e-11);
        fastest = WHERE(speed > fastest, speed) + WHERE(speed <= fastest, fastest);
    }
    double best = 0;
    for (int k = 0; k < LANES; k++) best = LANE(fastest, k) > best ? LANE(fastest, k) : best;
    for (int i = 0; i < height; i += LANES)
        if (NAME(any_lane)(WHERE(AT(speeds + i) == best, AT(speeds + i))))
            for (;; i++)
                if (speeds[i] == best) return i;
    return -1;
}

/* Exchange the variables of `row` and `column`, and note each column's squared length. */
static TARGET void NAME(pivot)(double *cells, int height, int columns, int row, int column,
                               const double *unit, double *multipliers, double *lengths)
{
    double *entering = cells + column * height;
    const double inverse = 1 / entering[row];
    for (int i = 0; i < height; i += LANES) {
        AT(multipliers + i) = (AT(entering + i) - AT(unit + i)) * inverse;
        AT(entering + i) = AT(unit + i);
    }
    /* Four at a time; the tableau has spare columns to run over into. */
    for (int k = 0; k < columns; k += 4) {
        double *four = cells + k * height, factor[4];
        VEC squares[4] = {0};
        UNROLL for (int c = 0; c < 4; c++) factor[c] = k + c < columns ? four[c * height + row] : 0;
        for (int i = 0; i < height; i += LANES) {
            const VEC multiplier = AT(multipliers + i);
            UNROLL for (int c = 0; c < 4; c++) {
                const VEC entry = AT(four + c * height + i) - factor[c] * multiplier;
                AT(four + c * height + i) = entry;
                squares[c] += entry * entry;
            }
        }
        NAME(sum_four)(squares, lengths + k);
    }
}

/* Each row's value over its speed of descent, along all the edges that lower it at once. */
static TARGET void NAME(distances_to_zero)(const double *cells, int height, int edges,
                                           const double *lengths, double *restrict distances)
{
    for (int i = 0; i < height; i += LANES) AT(distances + i) = (VEC){0} + 1e-12;
    for (int k = 1; k <= edges; k++) {
        const double weight = 1 / (1 + lengths[k]);
        for (int i = 0; i < height; i += LANES) {
            const VEC fall = NAME(greater)(AT(cells + k * height + i), (VEC){0});
            AT(distances + i) += weight * fall * fall;
        }
    }
    for (int i = 0; i < height; i++) distances[i] = (cells[i] > 0 ? cells[i] : 0) / sqrt(distances[i]);
}

/* sums = weights @ rows[which], for rows of `width` entries. */
static TARGET void NAME(combine_rows)(const double *rows, int count, int width, const int *which,
                                      const double *weights, double *sums)
{
    for (int i = 0; i < width; i += LANES) {
        VEC even = {0}, odd = {0};
        int k = 0;
        for (; k + 1 < count; k += 2) {
            even += weights[k] * AT(rows + which[k] * width + i);
            odd += weights[k + 1] * AT(rows + which[k + 1] * width + i);
        }
        if (k < count) even += weights[k] * AT(rows + which[k] * width + i);
        AT(sums + i) = even + odd;
    }
}
