/* For one origin, the surprises, the weights, and the weights times the gaps in `trial`. Each is
 * added to its column of `down`, whose rows are `padded` long, and summed into `along`. */
static TARGET void NAME(contest_row)(int64_t size, int64_t padded, int64_t origin, const double *moves,
                                     const double *strength, const double *trial, double *down,
                                     double *along)
{
    const double own = strength[origin], own_trial = trial[origin];
    VEC lanes[4] = {0};
    for (int64_t j = 0; j < size; j += LANES) {
        const VEC count = j + LANES <= size ? AT(moves + j) : NAME(load_some)(moves + j, size - j);
        const VEC both = 1 / (own + AT(strength + j));
        const VEC surprise = count * own * both, weight = surprise * AT(strength + j) * both;
        const VEC pull = weight * (AT(trial + j) - own_trial);
        lanes[0] += surprise, lanes[1] += weight, lanes[2] += pull;
        AT(down + j) += surprise, AT(down + padded + j) += weight, AT(down + 2 * padded + j) += pull;
    }
    NAME(sum_four)(lanes, along);
}
