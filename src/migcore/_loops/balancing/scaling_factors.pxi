# Solve for the factors o and d of flows M[i, j] = o[i] F[i, j] d[j]:
#
#     o = push R^(nu - 1),  R = F d          d = pull A^(mu - 1),  A = F^T o
#
# With nu = mu = 0 this is RAS: the rows sum to push and the columns to pull. One row pass takes d
# to o and A. The plain step in ln d always lowers a convex objective, so an accelerated step that
# raises it is taken back.

# Factors past e to this power are close to leaving the range of a float.
cdef double LARGEST_LOG_FACTOR = 300
cdef double LONGEST_LEAP = 8
cdef enum:
    # Passes without a new best error before giving up: at the level of rounding, and above it.
    PATIENCE_AT_ROUNDING = 20
    PATIENCE = 2000


@cython.final
cdef class FactorSolver(Workspace):
    cdef RowPass ease
    cdef Anderson anderson
    cdef int64_t rows, columns, since_best
    cdef double nu, mu, objective, best_error
    cdef bint leapt, lenient
    cdef double* push
    cdef double* pull
    cdef double* log_pull
    cdef double* weight
    cdef double* log_d
    cdef double* image
    cdef double* residual
    cdef double* o
    cdef double* d
    cdef double* r
    cdef double* a
    cdef readonly double error
    cdef readonly int64_t passes

    def __init__(self, PackedMatrix ease not None, double nu, double mu, int workers):
        self.ease, self.nu, self.mu = RowPass(ease, workers), nu, mu
        self.rows, self.columns = ease.layout.rows, ease.layout.columns
        self.anderson = Anderson(self.columns)
        self.push, self.o = self.doubles(self.rows), self.doubles(self.rows)
        self.r = self.doubles(self.rows)
        self.pull, self.log_pull = self.doubles(self.columns), self.doubles(self.columns)
        self.weight, self.log_d = self.doubles(self.columns), self.doubles(self.columns)
        self.image, self.residual = self.doubles(self.columns), self.doubles(self.columns)
        self.d, self.a = self.doubles(self.columns), self.doubles(self.columns)

    def begin(self, const double[::1] push, const double[::1] pull, const double[::1] log_d):
        memcpy(self.push, &push[0], self.rows * sizeof(double))
        memcpy(self.pull, &pull[0], self.columns * sizeof(double))
        memcpy(self.log_d, &log_d[0], self.columns * sizeof(double))
        self.restart()

    def solve(self, double tolerance, int64_t passes):
        """INADMISSIBLE: a factor is out of range, or a row or column with a total has no cells."""
        cdef Status status
        with nogil:
            status = self.iterate(tolerance, passes)
        return status

    def factors(self):
        """o and d, as of the last pass."""
        return np.array(<double[:self.rows]>self.o), np.array(<double[:self.columns]>self.d)

    cdef void restart(self) noexcept nogil:
        """Start on a new push and pull, from ``log_d``."""
        cdef double largest = 0
        cdef int64_t j
        for j in range(self.columns):
            largest = max(largest, self.pull[j])
        for j in range(self.columns):
            self.log_pull[j] = log(self.pull[j]) if self.pull[j] > 0 else 0
            # In this metric the plain step is symmetric, which suits the acceleration.
            self.weight[j] = sqrt(self.pull[j] / largest) if self.pull[j] > 0 else 0
        self.anderson.forget()
        self.leapt, self.best_error, self.since_best, self.passes = False, INFINITY, 0, 0

    cdef Status iterate(self, double tolerance, int64_t passes) noexcept nogil:
        cdef double objective, rounding = 0
        for _ in range(passes):
            self.passes += 1
            objective = self.evaluate(&rounding)
            if self.leapt and not objective <= self.objective + rounding:
                memcpy(self.log_d, self.anderson.last_image, self.columns * sizeof(double))
                self.anderson.forget()
                self.leapt = False
                continue
            if not objective < INFINITY:
                return INADMISSIBLE
            if self.error <= tolerance:
                return DONE
            self.since_best = 0 if self.error < self.best_error else self.since_best + 1
            self.best_error, self.objective = min(self.best_error, self.error), objective
            if self.since_best > (PATIENCE_AT_ROUNDING if self.best_error < 1e-13 else PATIENCE):
                return STALLED
            self.leap()
        return UNFINISHED

    cdef double evaluate(self, double* rounding) noexcept nogil:
        """Make one pass. Set the image, residual and error, and return the objective."""
        cdef double objective = 0, size = 0, worst = 0, term, gap
        cdef int64_t i, j
        self.error = INFINITY
        for j in range(self.columns):
            self.d[j] = exp(self.log_d[j]) if self.pull[j] > 0 else 0
        self.ease.run(self.d, self.push, self.nu - 1, self.r, self.o, self.a)
        for i in range(self.rows):
            if self.push[i] > 0 and not (self.lenient and self.r[i] == 0):
                term = log(self.r[i])
                if not fabs(term) < LARGEST_LOG_FACTOR:
                    return INFINITY
                term = self.push[i] * grown(term, self.nu)
                objective += term
                size += fabs(term) + self.push[i]
        for j in range(self.columns):
            self.image[j], self.residual[j] = self.log_d[j], 0
            if self.pull[j] > 0 and not (self.lenient and self.a[j] == 0):
                self.image[j] = self.log_pull[j] + (self.mu - 1) * log(self.a[j])
                if not fabs(self.image[j]) < LARGEST_LOG_FACTOR:
                    return INFINITY
                gap = self.image[j] - self.log_d[j]
                self.residual[j], worst = gap * self.weight[j], max(worst, fabs(gap))
                if self.mu < 1:
                    gap = self.log_pull[j] - self.log_d[j]
                    term = self.pull[j] * grown(gap, self.mu / (1 - self.mu))
                    objective += term
                    size += fabs(term)
        # A gap of zero is luck: it does not show that the totals are met better than to rounding.
        self.error, rounding[0] = max(expm1(worst), DBL_EPSILON / 2), 1e-14 * size
        return min(objective, DBL_MAX)

    cdef void leap(self) noexcept nogil:
        cdef double longest = 0, kept
        cdef int64_t j
        self.leapt = self.anderson.propose(self.image, self.residual, self.log_d)
        for j in range(self.columns):
            longest = max(longest, fabs(self.log_d[j] - self.image[j]))
        if longest > LONGEST_LEAP:
            kept = LONGEST_LEAP / longest
            for j in range(self.columns):
                self.log_d[j] = self.image[j] + kept * (self.log_d[j] - self.image[j])


cdef inline double grown(double x, double rate) noexcept nogil:
    """``(exp(rate x) - 1) / rate``, which is x at a rate of zero."""
    return expm1(rate * x) / rate if rate > 0 else x
