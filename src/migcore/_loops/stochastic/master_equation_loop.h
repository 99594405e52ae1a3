/* The loops of master_equation.h, compiled once for each instruction set. */

#define LOAD(from) (whole ? AT(from) : NAME(load_some)(from, count))
#define ADD(to, value) \
    if (whole) AT(to) += (value); else NAME(store_some)(to, count, NAME(load_some)(to, count) + (value))

/* One vector of a row. The last two areas' configurations overlap, one place apart, so the flow
 * into the first of them goes to `spare`, and is added afterwards. */
INLINE TARGET void NAME(flows_of)(const mig_product *p, const int areas, const int64_t *rank,
                                  const int64_t *at, int64_t k, int64_t count, const int whole,
                                  double *spare)
{
    VEC u[MOST_AREAS], enter[MOST_AREAS], leaving = {0}, entering = {0};
    UNROLL_FEW for (int i = 0; i < areas; i++) {
        const VEC here = LOAD(p->now + rank[i] + k);
        if (i < areas - 2) {
            u[i] = here * p->leave[at[i]];
            enter[i] = (VEC){0} + p->enter[at[i]];
        } else {
            u[i] = here * LOAD(p->leave + at[i] + k);
            enter[i] = LOAD(p->enter + at[i] + k);
        }
        leaving += u[i], entering += enter[i];
    }
    UNROLL_FEW for (int j = 0; j < areas; j++) {
        if (p->mobility) {
            leaving = entering = (VEC){0};
            for (int i = 0; i < areas; i++) {
                leaving += p->mobility[j * areas + i] * u[i];
                entering += p->mobility[j * areas + i] * enter[i];
            }
        }
        const VEC net = (enter[j] * leaving - u[j] * entering) * p->scale;
        if (j == areas - 2) AT(spare + k) = net;
        else { ADD(p->after + rank[j] + k, net); }
    }
}

INLINE TARGET void NAME(add_spare)(double *to, const double *spare, int64_t count, const int whole)
{
    ADD(to, AT(spare));
}

INLINE TARGET void NAME(walk)(const mig_space *space, const mig_product *product, const int areas,
                              int64_t from, int64_t to, double *spare)
{
    const mig_product p = *product;
    const int64_t width = space->people + 1;
    int64_t rank[MOST_AREAS], at[MOST_AREAS];
    mig_rows rows;
    for (int more = mig_first_row(&rows, areas, space->people - 1, p.low, p.high, 1, from, to); more;
         more = mig_next_row(&rows, areas)) {
        rank[0] = mig_rank(space, &rows, areas);
        UNROLL_FEW for (int i = 0; i < areas - 1; i++) {
            const int64_t *later = space->later + i * width + rows.left[i + 1];
            rank[i + 1] = rank[i] + later[0] - later[1];
            at[i] = i * width + rows.count[i];
        }
        at[areas - 1] = areas * width + space->people - rows.left[areas - 1];
        const int64_t length = rows.top[areas - 2] - rows.count[areas - 2] + 1;
        int64_t k = 0;
        for (; k + LANES < length; k += LANES) NAME(flows_of)(&p, areas, rank, at, k, LANES, 1, spare);
        NAME(flows_of)(&p, areas, rank, at, k, length - k, 0, spare);
        double *row = p.after + rank[areas - 2];
        for (k = 0; k + LANES < length; k += LANES) NAME(add_spare)(row + k, spare + k, LANES, 1);
        NAME(add_spare)(row + k, spare + k, length - k, 0);
    }
}

/* What the flows are then added to, for these ranks. */
static TARGET void NAME(start_sums)(const mig_product *p, int64_t first, int64_t last)
{
    const double *restrict now = p->now, of_now = p->of_now, of_after = p->of_after;
    double *restrict after = p->after;
    if (of_after == 0) /* `after` may hold anything */
        for (int64_t k = first; k < last; k++) after[k] = of_now * now[k];
    else
        for (int64_t k = first; k < last; k++) after[k] = of_now * now[k] + of_after * after[k];
}

/* Add the flows through each m whose first area has between `from` and `to` people. */
static TARGET void NAME(add_flows)(const mig_space *space, const mig_product *p, int64_t from,
                                   int64_t to, double *spare)
{
#define WITH_AREAS(areas) case areas: NAME(walk)(space, p, areas, from, to, spare); break;
    switch (space->areas) {
        WITH_AREAS(3) WITH_AREAS(4) WITH_AREAS(5)
        default: NAME(walk)(space, p, space->areas, from, to, spare);
    }
#undef WITH_AREAS
}

#undef LOAD
#undef ADD
