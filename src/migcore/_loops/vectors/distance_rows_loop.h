/* One origin's costs, less the centre, and its decay. Both are zero for the origin itself.
 * Each stage is a loop of its own, so that the processor can overlap many places. */
static TARGET void NAME(distance_row)(const mig_places *places, int64_t origin,
                                      double *restrict cost, double *restrict decay)
{
    const mig_places p = *places;
    const double x = p.x[origin], y = p.y[origin], z = p.z[origin];
    const double least = p.least * p.least, unit = p.diameter * p.diameter;
    int64_t far = 0;
    for (int64_t j = 0; j < p.size; j++) {
        const double dx = p.x[j] - x, dy = p.y[j] - y, dz = p.z[j] - z;
        const double chord = dx * dx + dy * dy + dz * dz, ratio = arc_over_chord(chord);
        const double square = unit * chord * ratio * ratio;
        decay[j] = chord, cost[j] = square > least ? square : least, far += chord > 0.25;
    }
    for (int64_t j = 0; far && j < p.size; j++) {
        if (decay[j] <= 0.25) continue;
        const double arc = asin(sqrt(fmin(decay[j], 1)));
        cost[j] = unit * arc * arc, far--;
    }
    if (p.logarithmic)
        for (int64_t j = 0; j < p.size; j++) cost[j] = plain_log(cost[j]) / 2 - p.centre;
    else
        for (int64_t j = 0; j < p.size; j++) cost[j] = sqrt(cost[j]) - p.centre;
    for (int64_t j = 0; j < p.size; j++) decay[j] = plain_exp(p.coefficient * cost[j]);
    cost[origin] = decay[origin] = 0;
}
