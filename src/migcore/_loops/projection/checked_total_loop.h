/* Return the total, or -1 if it is not finite or an entry is negative. Otherwise also empty
 * each region that holds under `least_share` of the total. `size` is whole vectors. */
static TARGET double NAME(settle)(double *population, int64_t size, double least_share)
{
    const VEC infinite = (VEC){0} + INFINITY;
    VEC lanes = {0}, smallest = infinite;
    for (int64_t i = 0; i < size; i += LANES) {
        const VEC people = AT(population + i);
        lanes += people;
        smallest = NAME(lesser)(smallest, people + WHERE(people == 0, infinite));
    }
    const double total = NAME(sum_lanes)(lanes), least = total * least_share + SMALLEST_POPULATION;
    if (!(total >= 0 && total <= DBL_MAX)) return -1;
    /* As a rule nothing is written, so the next step need not wait for the total. */
    if (!NAME(count_up_to)(smallest, least)) return total;
    if (NAME(count_up_to)(smallest, 0)) return -1;
    for (int64_t i = 0; i < size; i += LANES)
        AT(population + i) = WHERE(AT(population + i) >= least, AT(population + i));
    return total;
}
