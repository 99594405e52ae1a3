# From a support's line of solutions to its equilibria and their stability.
# nonlinear/supports.py has the equations.

cpdef enum Root:
    ISOLATED  # with its shares
    FREE_SHARES  # with its z, which does not fix the shares
    FREE_Z  # with a 1 for each member: the equations do not fix z
    FREE_Z_AT_KNOWN_RATE  # the same, where the members' natural increase is equal

# Rounding splits a double root by about the square root of itself.
cdef double SAME_ROOT = 1e-7
# An arbitrary distance along the line, so as not to land on a root of a tidy example.
cdef double SHIFT = 0.3719
cdef enum:
    # In cubes of a support's size: about 0.05 s in all, and the caller's time for one that is free.
    WORK_PER_CALL = 5000000
    WORK_PER_FREE_ROOT = 100000
    MOST_SHARE_STEPS = 1000


@cython.final
cdef class SupportSolver(LineTracer):
    cdef const double[::1] most_arrivals
    cdef double[:, ::1] found
    cdef int64_t count, work
    cdef double same_root  # in τ
    cdef double* pencil
    cdef double* roots
    cdef double* z
    cdef double* y
    cdef Py_ssize_t* order

    def __init__(self, conditions):
        LineTracer.__init__(self, conditions)
        cdef int64_t n = self.regions
        self.most_arrivals, self.pencil = conditions.most_arrivals, self.doubles(2 * n * n)
        self.roots, self.z, self.y = self.doubles(n), self.doubles(n + 1), self.doubles(n)
        self.order = <Py_ssize_t*>self.allocate(n * sizeof(Py_ssize_t))

    def solve(self, const unsigned char[:, ::1] supports):
        """Solve as many of these as take a short time, and say how many.

        Each row of the result is a kind of root, its rate r, its spectral radius, and a value for
        each region.
        """
        cdef int64_t done = 0, room = min(supports.shape[0], 20000)
        self.found = np.empty((room + self.regions, 3 + self.regions))
        self.count = self.work = 0
        with nogil:
            while done < supports.shape[0] and self.count <= room and self.work < WORK_PER_CALL:
                self.solve_one(&supports[done, 0])
                self.work += 200 + self.size * self.size * self.size
                done += 1
        return np.asarray(self.found[:self.count]), done

    cdef int solve_one(self, const unsigned char* support) except -1 nogil:
        cdef Line line = self.trace(support)
        cdef int64_t n = self.size, count = 1, i
        if line == RULED_OUT:
            return 0
        self.same_root = SAME_ROOT
        if line == NOT_JUST_A_LINE:
            count = -1
        elif not self.rate_is_known:
            count = self.find_roots()
        elif fabs(self.direction[n]) > SINGULAR:
            self.roots[0] = ((self.least_t + self.most_t) / 2 - self.point[n]) / self.direction[n]
        else:
            count = -1  # the line lies along the known rate, where it would usually cross it
        if count < 0:
            for i in range(n):
                self.z[i] = 1
            self.keep(FREE_Z_AT_KNOWN_RATE if self.rate_is_known else FREE_Z, 0, 0, self.z)
        for i in range(count):
            if self.ends[0] - self.same_root < self.roots[i] < self.ends[1] + self.same_root:
                self.judge_root(self.roots[i])
        return 0

    cdef int64_t find_roots(self) except -2 nogil:
        """Count the distinct real τ at which C - I is singular; -1 if it is so at every τ."""
        cdef int64_t n = self.size, count = 0, i, j
        cdef double speed = 1e-20, start, length, root
        cdef double* real = self.first
        cdef double* imaginary = self.second
        # Where the rates are nearly equal the line runs along t, so measure it by the change in z.
        for i in range(n):
            speed = max(speed, fabs(self.direction[i]))
        start, self.same_root = (self.ends[0] + self.ends[1]) / 2 + SHIFT / speed, SAME_ROOT / speed
        self.move_to(start)
        self.write_choice(self.z, 1, self.pencil, 2 * n)
        self.write_choice(self.direction, 0, self.pencil + n, 2 * n)
        # In terms of leavers, m y, the entries are alike in size however much m varies.
        for i in range(2 * n):
            for j in range(n):
                self.pencil[i * n + j] *= (
                    self.out_rate[self.members[i // 2]] / self.out_rate[self.members[j]]
                )
        eliminate(self.pencil, n, 2 * n, self.order)
        if fabs(self.pencil[(n - 1) * (2 * n + 1)]) <= 1e-14 * n * fabs(self.pencil[0]):
            return -1
        # Each eigenvalue of (C(start) - I)⁻¹ C(direction) is 1 / (start - τ).
        substitute_back(self.pencil, n, 2 * n)
        for i in range(n):
            memcpy(self.matrix + i * n, self.pencil + (2 * i + 1) * n, n * sizeof(double))
        find_eigenvalues(self.matrix, n, real, imaginary)
        for i in range(n):
            length = real[i] * real[i] + imaginary[i] * imaginary[i]
            if not (length > 1e-200 and fabs(imaginary[i]) < self.same_root * length):
                continue
            root = start - real[i] / length
            for j in range(count):
                if fabs(self.roots[j] - root) <= self.same_root:
                    break
            else:
                self.roots[count], count = root, count + 1
        return count

    cdef int judge_root(self, double along) except -1 nogil:
        """Keep this point of the line if it meets every condition."""
        cdef int64_t n = self.size, i
        cdef double* slack = self.third
        cdef double rate = 0, radius, least_pivot
        self.move_to(along)
        if not self.is_feasible(slack):
            return 0
        self.write_choice(self.z, 1, self.matrix, n)
        eliminate(self.matrix, n, n, self.order)
        least_pivot = fabs(self.matrix[(n - 1) * (n + 1)])
        if fabs(self.matrix[(n - 2) * (n + 1)]) <= ZERO * fabs(self.matrix[0]):
            self.keep(FREE_SHARES, 0, 0, self.z)
        elif least_pivot <= SAME_ROOT * n * fabs(self.matrix[0]) and self.find_shares():
            for i in range(n):
                rate += self.natural_increase[self.members[i]] * self.y[i]
            radius = self.radius_on_support(1 + rate)
            # An empty region's own multiplier falls short of 1 + r by its slack.
            for i in range(self.regions):
                if slack[i] < INFINITY:
                    radius = max(radius, fabs(1 + rate - slack[i] * self.most_arrivals[i]))
            self.keep(ISOLATED, rate, radius / max(1 + rate, 1e-100), self.y)
        return 0

    cdef bint is_feasible(self, double* slack) noexcept nogil:
        """Whether z is positive and no empty region can grow back. Members get infinite slack."""
        cdef int64_t i, j
        for j in range(self.regions):
            slack[j] = 1 - self.z[self.size] * self.slope[j]
        for i in range(self.size):
            if not self.z[i] > ZERO:
                return False
            add_scaled(slack, &self.reach[self.members[i], 0], -self.z[i], 0, self.regions)
            slack[self.members[i]] = INFINITY
        for j in range(self.regions):
            if not slack[j] > -ZERO:
                return False
        return True

    cdef bint find_shares(self) noexcept nogil:
        """Set y to the null vector of the eliminated C - I, and say whether it is positive."""
        cdef int64_t n = self.size, i
        cdef double total = 0
        substitute_back(self.matrix, n - 1, n)
        for i in range(n):
            self.y[self.order[i]] = -self.matrix[i * n + n - 1] if i < n - 1 else 1
        for i in range(n):
            total += fabs(self.y[i])
        for i in range(n):
            self.y[i] /= total
            if not self.y[i] > -ZERO:
                return False
        return self.resolve_tiny_shares()

    cdef bint resolve_tiny_shares(self) noexcept nogil:
        """Rounding hides the sign of a share near zero. So build each such up from nothing, by
        ``y = C y``, which has no subtraction, and say whether all settle above zero.
        """
        cdef int64_t n = self.size, count = 0, i, j, k
        cdef double share
        cdef bint settled
        for i in range(n):
            if self.y[i] <= ZERO:
                self.y[i], self.order[count], count = 0, i, count + 1
        if count == 0:
            return True
        self.write_choice(self.z, 0, self.pencil, n)
        for _ in range(MOST_SHARE_STEPS):
            settled = True
            for k in range(count):
                i, share = self.order[k], 0
                for j in range(n):
                    share += self.pencil[i * n + j] * self.y[j]
                if share > 2 * ZERO:
                    return False
                settled &= 0 < share <= self.y[i] * (1 + 1e-12)
                self.y[i] = share
            if settled:
                return True
        return False

    cdef double radius_on_support(self, double ratio) except -1 nogil:
        """Of ``(I - y 1ᵀ) J``, with the Jacobian ``J = λ I - diag(y) aᵀ diag(z / y) (C - I)``."""
        cdef int64_t n = self.size, i, j
        cdef double* jacobian = self.matrix
        cdef double* real = self.first
        cdef double* imaginary = self.second
        cdef double* sums = self.first
        cdef double weight, largest = 0
        self.write_choice(self.z, 1, self.pencil, n)
        memset(jacobian, 0, n * n * sizeof(double))
        memset(sums, 0, n * sizeof(double))
        for j in range(n):
            jacobian[j * n + j] = ratio
            for i in range(n):
                weight = self.affinity[self.members[i], self.members[j]] * self.z[i] / self.y[i]
                add_scaled(jacobian + j * n, self.pencil + i * n, -self.y[j] * weight, 0, n)
            add_scaled(sums, jacobian + j * n, 1, 0, n)
        for j in range(n):
            add_scaled(jacobian + j * n, sums, -self.y[j], 0, n)
        find_eigenvalues(jacobian, n, real, imaginary)
        for i in range(n):
            largest = max(largest, real[i] * real[i] + imaginary[i] * imaginary[i])
        return sqrt(largest)

    cdef void write_choice(
        self, const double* z, double less, double* target, int64_t stride
    ) noexcept nogil:
        """``C - less I``, with ``C = diag(z / m) a``."""
        cdef int64_t i, j
        cdef double weight
        for i in range(self.size):
            weight = z[i] / self.out_rate[self.members[i]]
            for j in range(self.size):
                target[i * stride + j] = weight * self.affinity[self.members[i], self.members[j]]
            target[i * stride + i] -= less

    cdef void move_to(self, double along) noexcept nogil:
        """Set z, with t after it."""
        cdef int64_t i
        for i in range(self.size + 1):
            self.z[i] = self.point[i] + along * self.direction[i]

    cdef void keep(self, Root kind, double rate, double radius, double* values) noexcept nogil:
        cdef double* row = &self.found[self.count, 0]
        cdef int64_t i
        row[0], row[1], row[2] = <int>kind, rate, radius
        memset(row + 3, 0, self.regions * sizeof(double))
        for i in range(self.size):
            row[3 + self.members[i]] = values[i]
        self.count += 1
        self.work += 0 if kind == ISOLATED else WORK_PER_FREE_ROOT
