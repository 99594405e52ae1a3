/* Return the total, or -1 if it is not finite or an entry is negative. Otherwise also empty
 * each region that holds under `least_share` of the total. `size` is whole vectors. */
static TARGET double NAME(settle)(double *population, int64_t size, double least_share)
{
    VEC lanes[4] = {0};
    double sums[4];
    for (int64_t i = 0; i < size; i += LANES) {
        const VEC people = AT(population + i);
        lanes[0] += people;
        lanes[1] += WHERE(people < 0, people);
    }
    NAME(sum_four)(lanes, sums);
    if (!(sums[0] <= DBL_MAX) || sums[1] < 0) return -1;

    const double least = sums[0] * least_share + SMALLEST_POPULATION;
    for (int64_t i = 0; i < size; i += LANES)
        AT(population + i) = WHERE(AT(population + i) >= least, AT(population + i));
    return sums[0];
}
