cdef double ALONSO_TOLERANCE = 1e-13
cdef enum:
    MOST_ALONSO_PASSES = 20000
    WORK_PER_SLICE = 100000000


@cython.final
cdef class AlonsoStep(Step):
    """``w' = (1 + g) w + inflow - outflow``, with the flows of scaling_factors.pxi."""

    cdef FactorSolver solver
    cdef const double[:, ::1] push_scale, pull_scale
    cdef const double[::1] base, outflow, inflow, rate, capacity
    cdef const int64_t[:, ::1] piece
    cdef double* totals  # of push and of pull, for each piece
    cdef double alpha, beta
    cdef bint classic, solving
    cdef double* log_a_effect  # ln(d / pull), carried over as the next period's first guess
    cdef double* sent
    cdef double* arriving
    cdef readonly int64_t passes, overdrawn, first_overdrawn_period, first_overdrawn

    def __init__(
        self,
        PackedMatrix ease not None,
        const double[:, ::1] regional,
        tuple elasticities,
        bint classic,
        const double[:, ::1] push_scale,
        const double[:, ::1] pull_scale,
        const int64_t[:, ::1] piece,
        int workers,
    ):
        """``regional`` has rows for the base population, its outflow and inflow, the rate of
        natural increase and the capacity. A scale has a row a period, and its last one persists.
        ``piece`` numbers the separate parts of the table, for origins and for destinations.
        """
        self.alpha, self.beta, nu, mu = elasticities
        self.solver = FactorSolver(ease, nu, mu, workers)
        self.solver.lenient = True  # a region may have nowhere to go, or nobody to draw
        self.base, self.outflow, self.inflow = regional[0], regional[1], regional[2]
        self.rate, self.capacity = regional[3], regional[4]
        self.classic, self.push_scale, self.pull_scale = classic, push_scale, pull_scale
        self.size, self.least_share = ease.layout.rows, 1e-9
        self.work = 20 * (ease.work + 100 * self.size)
        self.piece, self.totals = piece, self.doubles(4 * self.size)
        self.log_a_effect = self.doubles(self.size)
        self.sent, self.arriving = self.doubles(self.size), self.doubles(self.size)

    def factors(self):
        """The last period's o and d; then o again, less what overdrawn origins could not send."""
        return (*self.solver.factors(), np.array(<double[:self.size]>self.sent))

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        cdef Status status
        cdef double growth
        cdef int64_t i
        if not self.solving and not self.set_push_and_pull(now, period):
            return INADMISSIBLE
        status = self.solver.iterate(ALONSO_TOLERANCE, 1 + 20 * WORK_PER_SLICE // self.work)
        self.solving = status == UNFINISHED and self.solver.passes < MOST_ALONSO_PASSES
        if status != DONE:
            return UNFINISHED if self.solving else STALLED
        self.passes += self.solver.passes
        self.set_flows(now, period)
        for i in range(self.size):
            self.log_a_effect[i] = self.solver.log_d[i] - self.solver.log_pull[i]
            growth = self.rate[i] * (1 - now[i] / self.capacity[i])
            if growth < -1 and now[i] > 0:
                after[i] = (1 + growth) * now[i]  # negative, so the run stops here
                continue
            # Deaths among those who were sent away cannot take a region under nobody.
            after[i] = max(
                (1 + growth) * now[i]
                + self.solver.d[i] * self.arriving[i]
                - self.sent[i] * self.solver.r[i],
                0,
            )
        return DONE

    cdef bint set_push_and_pull(self, const double* now, int64_t period) noexcept nogil:
        cdef double* push = self.solver.push
        cdef double* pull = self.solver.pull
        cdef int64_t push_row = min(period, self.push_scale.shape[0] - 1), i
        cdef int64_t pull_row = min(period, self.pull_scale.shape[0] - 1)
        for i in range(self.size):
            push[i] = pull[i] = 0
            if now[i] > 0 and self.base[i] > 0:
                push[i] = self.outflow[i] * pow(now[i] / self.base[i], self.alpha)
                pull[i] = self.inflow[i] * pow(now[i] / self.base[i], self.beta)
                push[i] *= self.push_scale[push_row, i]
                pull[i] *= self.pull_scale[pull_row, i]
                if not push[i] + pull[i] < INFINITY:
                    self.culprit = i
                    return False
        if self.classic or self.solver.nu == self.solver.mu == 0:
            self.equalise_totals(0.5)
        elif self.solver.nu + self.solver.mu < 0.1:
            # This split changes no flow. Without it the factors make up the gap, as its power
            # 1 / (nu + mu), and may leave the range of a float.
            self.equalise_totals(self.solver.nu / (self.solver.nu + self.solver.mu))
        self.solver.restart()
        for i in range(self.size):
            self.solver.log_d[i] = self.solver.log_pull[i] + self.log_a_effect[i]
        return True

    cdef void equalise_totals(self, double push_part) noexcept nogil:
        """In each piece, over those with a partner. Push closes this part of the gap in logs."""
        cdef double* push = self.solver.push
        cdef double* pull = self.solver.pull
        cdef int64_t i
        self.solver.ease.run(pull, push, 0, self.solver.r, self.solver.o, self.solver.a)
        memset(self.totals, 0, 4 * self.size * sizeof(double))
        for i in range(self.size):
            push[i] *= self.solver.r[i] > 0
            pull[i] *= self.solver.a[i] > 0
            self.totals[2 * self.piece[0, i]] += push[i]
            self.totals[2 * self.piece[1, i] + 1] += pull[i]
        for i in range(self.size):
            push[i] *= pow(self.pull_over_push(self.piece[0, i]), push_part)
            pull[i] *= pow(self.pull_over_push(self.piece[1, i]), push_part - 1)

    cdef double pull_over_push(self, int64_t piece) noexcept nogil:
        cdef double pushed = self.totals[2 * piece], pulled = self.totals[2 * piece + 1]
        return pulled / pushed if pushed > 0 and pulled > 0 else 1

    cdef void set_flows(self, const double* now, int64_t period) noexcept nogil:
        """Make ``sent[i] F[i, j] d[j]`` the flows, and ``arriving`` their ``F^T sent``."""
        cdef double level = self.classic_level() if self.classic else 1
        cdef int64_t overdrawn_before = self.overdrawn, i
        for i in range(self.size):
            self.solver.o[i] = level * self.solver.o[i]
            self.sent[i], self.arriving[i] = self.solver.o[i], level * self.solver.a[i]
            if self.sent[i] * self.solver.r[i] > now[i] * (1 + 1e-12):
                self.sent[i] = now[i] / self.solver.r[i]
                if self.overdrawn == 0:
                    self.first_overdrawn_period, self.first_overdrawn = period, i
                self.overdrawn += 1
        if self.overdrawn > overdrawn_before:
            self.solver.ease.run(
                self.solver.d, self.sent, 0, self.solver.r, self.solver.residual, self.arriving
            )

    cdef double classic_level(self) noexcept nogil:
        """What the 1986 rescaling of R, A and the total comes to: a factor on every flow."""
        cdef double log_r = 0, log_a = 0, origins = 0, destinations = 0
        cdef int64_t i
        for i in range(self.size):
            if self.solver.push[i] + self.solver.pull[i] > 0:
                if self.solver.r[i] > 0:
                    log_r, origins = log_r + log(self.solver.r[i]), origins + 1
                if self.solver.a[i] > 0:
                    log_a, destinations = log_a + log(self.solver.a[i]), destinations + 1
        if origins == 0 or destinations == 0:
            return 1
        return exp(-(self.solver.nu * log_r / origins + self.solver.mu * log_a / destinations) / 2)
