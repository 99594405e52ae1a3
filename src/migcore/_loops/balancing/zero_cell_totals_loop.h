/* Add `row_total` to `down` at each zero of the row, and return the sum of the column totals there;
 * or NaN if a cell is negative or missing. `column_totals` and `down` are padded to whole vectors. */
static TARGET double NAME(weigh_zeros)(int64_t size, const double *row, double row_total,
                                       const double *column_totals, double *down)
{
    VEC across = {0};
    for (int64_t j = 0; j < size; j += LANES) {
        PREFETCH(row + j + AHEAD);
        const VEC cells = j + LANES <= size ? AT(row + j) : NAME(load_some)(row + j, size - j);
        if (!NAME(any_lane)(((VEC){0} + 1) - WHERE(cells > 0, (VEC){0} + 1))) continue;
        if (NAME(count_up_to)(-cells, 0) < LANES) return NAN;
        across += WHERE(cells == 0, AT(column_totals + j));
        AT(down + j) += WHERE(cells == 0, (VEC){0} + row_total);
    }
    return NAME(sum_lanes)(across);
}
