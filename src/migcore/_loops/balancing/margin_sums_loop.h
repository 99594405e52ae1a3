/* `count` is how many `lines` of factors there are. Where it is a constant, their loop unrolls. */
INLINE TARGET void NAME(add_row)(const double *row, int64_t width, const double **lines,
                                 const int count, double scale, int along, double *sums)
{
    VEC lanes[2] = {0};
    int64_t j = 0;
    for (; j + 2 * LANES <= width; j += 2 * LANES) {
        UNROLL for (int half = 0; half < 2; half++) {
            const int64_t at = j + half * LANES;
            VEC cells = AT(row + at);
            for (int k = 0; k < count; k++) cells *= AT(lines[k] + at);
            if (along) AT(sums + at) += scale * cells;
            else lanes[half] += cells;
        }
    }
    double rest = 0;
    for (; j < width; j++) {
        double cell = row[j];
        for (int k = 0; k < count; k++) cell *= lines[k][j];
        if (along) sums[j] += scale * cell;
        else rest += cell;
    }
    if (!along) *sums += scale * (rest + NAME(sum_lanes)(lanes[0] + lanes[1]));
}

/* Add the rows first..last to `sums`, which is laid out as the factors are. The margin's own
 * factors are left out. */
static TARGET void NAME(margin_sums)(const mig_margins *table, int64_t margin, int64_t first,
                                     int64_t last, double *sums)
{
    const mig_margins t = *table;
    const double *lines[MOST_MARGINS];
    for (int64_t i = first; i < last; i++) {
        const int32_t *places = t.places + i * t.margins;
        double scale = 1;
        int count = 0;
        for (int64_t m = 0; m < t.margins; m++) {
            if (m == margin) continue;
            if (t.along[m]) lines[count++] = t.factors + places[m];
            else scale *= t.factors[places[m]];
        }
#define ADD(count, along) \
    NAME(add_row)(t.values + i * t.width, t.width, lines, count, scale, along, sums + places[margin])
        if (t.along[margin]) count == 0 ? ADD(0, 1) : count == 1 ? ADD(1, 1) : ADD(count, 1);
        else count == 1 ? ADD(1, 0) : count == 2 ? ADD(2, 0) : ADD(count, 0);
#undef ADD
    }
}
