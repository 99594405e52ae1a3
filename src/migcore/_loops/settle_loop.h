/* Return the total, or -1 if it is not finite or an entry is negative. Otherwise also empty
 * each region that holds under `least_share` of the total. */
static TARGET double NAME(settle)(double *population, int64_t size, double least_share)
{
    const int64_t whole = size - size % LANES;
    VEC lanes = {0};
    double total = 0;
    int64_t negative = 0;
    for (int64_t i = 0; i < whole; i += LANES) lanes += AT(population + i);
    for (int64_t i = whole; i < size; i++) total += population[i];
    for (int k = 0; k < LANES; k++) total += LANE(lanes, k);
    if (!(total <= DBL_MAX)) return -1;

    const double least = total * least_share + SMALLEST_POPULATION;
    int64_t small = 0;
    for (int64_t i = 0; i < size; i++) small += population[i] < least && population[i] != 0;
    if (!small) return total;
    for (int64_t i = 0; i < size; i++) negative += population[i] < 0;
    if (negative) return -1;
    for (int64_t i = 0; i < size; i++) population[i] = population[i] < least ? 0 : population[i];
    return total;
}
