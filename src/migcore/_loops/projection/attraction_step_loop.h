static TARGET void NAME(leavers)(int64_t size, const double *people, const double *out_rate,
                                 double *leavers)
{
    for (int64_t i = 0; i < size; i += LANES) AT(leavers + i) = AT(people + i) * AT(out_rate + i);
}

static TARGET void NAME(next_population)(int64_t size, const double *now, const double *persistence,
                                         const double *in_rate, const double *out_rate,
                                         const double *attraction, double *after)
{
    for (int64_t i = 0; i < size; i += LANES) {
        /* An origin with no inhabited destination keeps its people. */
        const VEC stranded = WHERE(AT(attraction + i) == 0, AT(out_rate + i));
        AT(after + i) = AT(now + i) * (AT(persistence + i) + AT(in_rate + i) + stranded);
    }
}
