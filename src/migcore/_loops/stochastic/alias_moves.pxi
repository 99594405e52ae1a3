# Exact simulation among many areas, at a cost a move that does not grow with their number.
#
# Draws are made at ceilings on the rates of simulation.h, from Walker's alias tables, and the right
# share is kept. An origin that outgrows its ceiling gets the excess as an entry in a short list.
# Destinations have fixed weights and one factor for all, until they have drifted too far apart.

cdef extern from "stochastic/simulation.h" nogil:
    enum: BATCH
    void mig_fill_uniform(uint64_t* random, double* numbers)

cdef struct Slot:
    double threshold
    int32_t own, other

cdef struct Area:
    double leaving, entering  # n e^-f(n); and e^f(n + 1), over the weight that it is drawn with
    double ceiling, reach

cdef double LEAVING_HEADROOM = 1.05


cdef double fill_slots(Slot* slots, int64_t size, int32_t* stack) noexcept nogil:
    """Turn slots that hold weights into an alias table (Vose), and return the weights' sum."""
    cdef double total = 0
    cdef int64_t k, small = 0, large = size
    cdef Slot* giver
    for k in range(size):
        total += slots[k].threshold
    for k in range(size):
        slots[k].threshold *= size / total if total > 0 else 0
        slots[k].other = slots[k].own
        if slots[k].threshold < 1:
            stack[small], small = <int32_t>k, small + 1
        else:
            large -= 1
            stack[large] = <int32_t>k
    while small > 0 and large < size:
        small, giver = small - 1, slots + stack[large]
        slots[stack[small]].other = giver.own
        giver.threshold -= 1 - slots[stack[small]].threshold
        if giver.threshold < 1:
            stack[small], small, large = stack[large], small + 1, large + 1
    return total


cdef inline int64_t draw_slot(const Slot* slots, int64_t size, double uniform) noexcept nogil:
    cdef int64_t k = min(<int64_t>(uniform * size), size - 1)
    return slots[k].own if uniform * size - k < slots[k].threshold else slots[k].other


@cython.final
cdef class AliasMoves(Workspace):
    """``links`` is the mobility in CSR form; with one mobility, a single row that serves for all.

    ``utility`` is its terms and their drift, and ``levels`` is as for ``simulate_runs``.
    """

    cdef const double[:, :, ::1] utility
    cdef const int64_t[::1] row_start
    cdef const int32_t[::1] column_of
    cdef const double[::1] mobility
    cdef double level, level_drift, fastest_drift
    cdef int64_t areas, own_row
    cdef bint drifts, interacts
    cdef Area* area
    cdef Slot* origins
    cdef Slot* destinations
    cdef double* base  # the f(n + 1) that destinations are drawn with
    cdef double* row_reach
    cdef double* excess_sums
    cdef int32_t* excess_areas
    cdef int32_t* stack

    def __init__(self, const double[:, :, ::1] utility, tuple links, tuple levels):
        self.utility, self.areas = utility, utility.shape[1]
        self.row_start, self.column_of, self.mobility = links
        self.level, self.level_drift, self.fastest_drift = levels
        self.own_row = self.row_start.shape[0] > 2
        self.drifts = self.fastest_drift or self.level_drift
        self.interacts = self.drifts or np.asarray(utility)[0, :, 1:].any()
        self.area = <Area*>self.allocate(self.areas * sizeof(Area))
        self.origins = <Slot*>self.allocate(self.areas * sizeof(Slot))
        self.destinations = <Slot*>self.allocate(self.mobility.shape[0] * sizeof(Slot), False)
        self.base, self.row_reach = self.doubles(self.areas), self.doubles(self.areas)
        self.excess_sums = self.doubles(self.areas + 2)
        self.excess_areas = <int32_t*>self.allocate((self.areas + 2) * sizeof(int32_t))
        self.stack = <int32_t*>self.allocate(self.areas * sizeof(int32_t))
        self.base[0] = INFINITY  # no table yet

    def advance(
        self,
        uint64_t[:, ::1] random,
        double[:, ::1] counts,
        double[:, ::1] bases,
        double[::1] times,
        int64_t[::1] moves,
        double[:, :, ::1] paths,
        int64_t budget,
    ):
        """As ``simulate_runs``. ``bases`` keeps each run's weights of destinations, in logs."""
        cdef int64_t periods = paths.shape[1] - 1, k, period, made
        cdef Status status = DONE
        with nogil:
            for k in range(paths.shape[0]):
                while times[k] < periods and status == DONE:
                    period = <int64_t>times[k] + 1
                    self.choose_weights(&counts[k, 0], &bases[k, 0], times[k])
                    made = self.draw(&random[k, 0], &counts[k, 0], &times[k], &moves[k], period)
                    if times[k] == period:
                        memcpy(&paths[k, period, 0], &counts[k, 0], self.areas * sizeof(double))
                    budget -= made + self.areas
                    status = INADMISSIBLE if made < 0 else UNFINISHED if budget < 0 else DONE
        return status

    cdef inline double f(self, int64_t i, double n, double time) noexcept nogil:
        cdef const double* terms = &self.utility[0, i, 0]
        cdef const double* drift = &self.utility[1, i, 0]
        cdef double value = terms[0] + n * (terms[1] + n * terms[2])
        return value + time * (drift[0] + n * (drift[1] + n * drift[2])) if self.drifts else value

    cdef void choose_weights(self, const double* count, double* base, double time) noexcept nogil:
        """Keep a run's weights while they are within a factor of two of the true ones."""
        cdef double gap, low = INFINITY, high = -INFINITY, top = -INFINITY
        cdef int64_t i, k, first, size
        for i in range(self.areas):
            gap = self.f(i, count[i] + 1, time) - base[i]
            low, high = min(low, gap), max(high, gap)
        if not (high - low < 0.7 and fabs(high) < 100):
            for i in range(self.areas):
                base[i] = self.f(i, count[i] + 1, time)
        if not memcmp(base, self.base, self.areas * sizeof(double)):
            return
        memcpy(self.base, base, self.areas * sizeof(double))
        for i in range(self.areas):
            top = max(top, base[i])
        for i in range(self.areas):
            self.excess_sums[i] = exp(base[i] - top)
        for i in range(self.row_start.shape[0] - 1):
            first, size = self.row_start[i], self.row_start[i + 1] - self.row_start[i]
            for k in range(first, first + size):
                self.destinations[k].own = self.column_of[k]
                self.destinations[k].threshold = (
                    self.mobility[k] * self.excess_sums[self.column_of[k]]
                )
            self.row_reach[i] = fill_slots(self.destinations + first, size, self.stack)
        for i in range(self.areas):
            self.area[i].reach = self.row_reach[i * self.own_row] * exp(top - base[i])

    cdef inline void weigh(self, int64_t i, double n, double time) noexcept nogil:
        """Both weights are relative to the area's own base, and ``reach`` makes up for that."""
        self.area[i].leaving, self.area[i].entering = n, 1
        if self.interacts:
            self.area[i].leaving = n * exp(self.base[i] - self.f(i, n, time)) if n > 0 else 0
            self.area[i].entering = exp(self.f(i, n + 1, time) - self.base[i])

    cdef int64_t draw(
        self, uint64_t* random, double* count, double* clock, int64_t* moves, double until
    ) noexcept nogil:
        """Make a block of draws, stopping at ``until``. Returns how many, or -1 on overflow."""
        cdef double numbers[4][BATCH]
        cdef double start = clock[0], time = start, bound = 1, pull = 0, pushed, excess = 0
        cdef double rate, target, chance, more
        cdef int64_t i, j, k, end, at, made = 0, raised = 0, patience = 8 + self.areas, low, high
        if self.drifts:
            until = min(until, max(start + 0.1 / self.fastest_drift, nextafter(start, INFINITY)))
            bound = exp(self.fastest_drift * (until - start))
            bound *= 1 + max(self.level_drift * start, self.level_drift * until)
        for i in range(self.areas):
            self.weigh(i, count[i], start)
            self.area[i].ceiling = LEAVING_HEADROOM * self.area[i].leaving
            self.origins[i].own = <int32_t>i
            self.origins[i].threshold = self.area[i].ceiling * self.area[i].reach
            pull = max(pull, self.area[i].entering)
        pushed = fill_slots(self.origins, self.areas, self.stack)
        while made < 2000 + 50 * self.areas and raised < self.areas and patience > 0:
            at, made = made % BATCH, made + 1
            if at == 0:
                for k in range(4):
                    mig_fill_uniform(random, numbers[k])
            rate = self.level * bound * pull * (pushed + excess)
            if not rate <= DBL_MAX:
                return -1
            time -= log(numbers[0][at]) / rate if rate > 0 else -INFINITY
            if not time < until:
                time = until
                break
            target = numbers[1][at] * (pushed + excess)
            if target < pushed or raised == 0:
                i = draw_slot(self.origins, self.areas, target / pushed)
            else:
                low, high = 0, raised - 1
                while low < high:
                    k = (low + high) // 2
                    low, high = (low, k) if target - pushed < self.excess_sums[k] else (k + 1, high)
                i = self.excess_areas[low]
            low, high = self.row_start[i * self.own_row], self.row_start[i * self.own_row + 1]
            if low == high:
                continue
            j = draw_slot(self.destinations + low, high - low, numbers[2][at])
            chance = self.area[i].leaving * self.area[j].entering
            if self.drifts:
                more = self.f(j, count[j] + 1, time) - self.f(j, count[j] + 1, start)
                more -= self.f(i, count[i], time) - self.f(i, count[i], start)
                chance *= exp(more) * (1 + self.level_drift * time) / bound
            if not numbers[3][at] * self.area[i].ceiling * pull < chance:
                patience -= 1
                continue
            patience = min(patience + 3, 8 + self.areas)
            if i == j:
                continue
            count[i], count[j], moves[0] = count[i] - 1, count[j] + 1, moves[0] + 1
            for end in range(2):
                k = j if end else i
                self.weigh(k, count[k], start)
                pull = max(pull, self.area[k].entering)
                if self.area[k].leaving > self.area[k].ceiling:
                    more = LEAVING_HEADROOM * self.area[k].leaving - self.area[k].ceiling
                    self.area[k].ceiling += more
                    excess += more * self.area[k].reach
                    self.excess_sums[raised], self.excess_areas[raised] = excess, <int32_t>k
                    raised += 1
        clock[0] = time
        return made
