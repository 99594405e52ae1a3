/* Sum one row's flows times cost to the powers 0, 1 and 2, and add the first two to the columns'
 * sums. `d` and those are padded to whole vectors; `sums` has room for four. */
static TARGET void NAME(row_moments)(int64_t size, const double *decay, const double *cost, double o,
                                     const double *d, double *inflow, double *inward_cost, double *sums)
{
    VEC lanes[4] = {0};
    for (int64_t j = 0; j < size; j += LANES) {
        const int whole = j + LANES <= size;
        const VEC costs = whole ? AT(cost + j) : NAME(load_some)(cost + j, size - j);
        const VEC flows = o * AT(d + j) * (whole ? AT(decay + j) : NAME(load_some)(decay + j, size - j));
        const VEC spent = flows * costs;
        lanes[0] += flows, lanes[1] += spent, lanes[2] += spent * costs;
        AT(inflow + j) += flows, AT(inward_cost + j) += spent;
    }
    NAME(sum_four)(lanes, sums);
}
