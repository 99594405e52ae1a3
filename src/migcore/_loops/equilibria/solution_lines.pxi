# The line of solutions (z, t) = point + τ direction of each support's equalities, the stretch of it
# that is within bounds, and whether a root can lie there. See nonlinear/supports.py.

cpdef enum Line:
    RULED_OUT
    MAY_HOLD_ROOT
    NOT_JUST_A_LINE

# In the units of nonlinear/conditions.py: a value this close to zero is zero.
cdef double ZERO = 1e-10
SUPPORT_ZERO = ZERO
# A pivot this small is zero.
cdef double SINGULAR = 1e-12
# Rates of natural increase this close, beside the least rate of leaving, are equal.
cdef double SAME_RATE = 1e-11


cdef class LineTracer(Workspace):
    cdef const double[:, ::1] reach, affinity
    cdef const double[::1] slope, out_rate, natural_increase, own_t
    cdef int64_t regions
    cdef double* matrix
    cdef double* first
    cdef double* second
    cdef double* third
    # Of the support last traced:
    cdef int64_t size
    cdef Py_ssize_t* members
    cdef bint rate_is_known
    cdef double least_t, most_t
    cdef double* point
    cdef double* direction
    cdef double ends[2]

    def __init__(self, conditions):
        cdef int64_t n = conditions.size
        self.reach, self.slope, self.own_t = conditions.reach, conditions.slope, conditions.own_t
        self.affinity, self.out_rate = conditions.affinity, conditions.out_rate
        self.natural_increase, self.regions = conditions.natural_increase, n
        self.matrix, self.first = self.doubles((n + 1) * n), self.doubles(n)
        self.second, self.third = self.doubles(n), self.doubles(n)
        self.members = <Py_ssize_t*>self.allocate(n * sizeof(Py_ssize_t))
        self.point, self.direction = self.doubles(n + 1), self.doubles(n + 1)

    def line_of(self, const unsigned char[::1] support):
        """The kind of line, its point and direction, and the least and greatest τ."""
        kind = self.trace(&support[0])
        point = np.array(<double[:self.size + 1]>self.point)
        return kind, point, np.array(<double[:self.size + 1]>self.direction), self.ends

    cdef Line trace(self, const unsigned char* support) noexcept nogil:
        self.gather_members(support)
        if self.size < 2 or not self.set_up_equalities():
            return RULED_OUT
        if not self.solve_equalities(self.point, self.direction):
            return NOT_JUST_A_LINE
        if self.find_stretch(self.point, self.direction, self.ends) and (
            self.rate_is_known or self.may_hold_root(self.point, self.direction, self.ends)
        ):
            return MAY_HOLD_ROOT
        return RULED_OUT

    cdef void gather_members(self, const unsigned char* support) noexcept nogil:
        """``r = g·y`` lies among their own rates, and is known if those are equal."""
        cdef double least = INFINITY, most = -INFINITY, slowest = INFINITY
        cdef int64_t j
        self.size, self.least_t, self.most_t = 0, INFINITY, -INFINITY
        for j in range(self.regions):
            if support[j]:
                self.members[self.size] = j
                self.size += 1
                least = min(least, self.natural_increase[j])
                most = max(most, self.natural_increase[j])
                slowest = min(slowest, self.out_rate[j])
                self.least_t = min(self.least_t, self.own_t[j])
                self.most_t = max(self.most_t, self.own_t[j])
        self.rate_is_known = most - least <= SAME_RATE * slowest

    cdef bint set_up_equalities(self) noexcept nogil:
        """A column each. False if a member's leavers can only go outside, emptying it."""
        cdef int64_t n = self.size, i, j
        cdef double within
        for i in range(n):
            within = 0
            for j in range(n):
                self.matrix[i * n + j] = self.reach[self.members[i], self.members[j]]
                within += self.matrix[i * n + j]
            if within == 0:
                return False
            self.matrix[n * n + i] = self.slope[self.members[i]]
        return True

    cdef bint solve_equalities(self, double* point, double* direction) noexcept nogil:
        """By Householder's QR. The last column of Q is the direction, which has length 1."""
        cdef int64_t n = self.size, i, k
        cdef double* a = self.matrix
        cdef double* scales = self.first
        cdef double* products = self.second
        cdef double diagonal, on_point, on_direction
        for k in range(n):
            diagonal, point[k], direction[k] = 0, 1, 0
            for i in range(k, n + 1):
                diagonal += a[i * n + k] * a[i * n + k]
            diagonal = -copysign(sqrt(diagonal), a[k * n + k])
            if not fabs(diagonal) > SINGULAR:
                return False
            a[k * n + k] -= diagonal
            scales[k] = 1 / (diagonal * a[k * n + k])
            memset(products, 0, n * sizeof(double))
            for i in range(k, n + 1):
                add_scaled(products, a + i * n, a[i * n + k], k + 1, n)
            for i in range(k, n + 1):
                add_scaled(a + i * n, products, scales[k] * a[i * n + k], k + 1, n)
            for i in range(k):
                point[k] -= a[i * n + k] * point[i]
            point[k] /= diagonal
        point[n], direction[n] = 0, 1
        for k in range(n - 1, -1, -1):
            on_point = on_direction = 0
            for i in range(k, n + 1):
                on_point += a[i * n + k] * point[i]
                on_direction += a[i * n + k] * direction[i]
            for i in range(k, n + 1):
                point[i] += scales[k] * on_point * a[i * n + k]
                direction[i] += scales[k] * on_direction * a[i * n + k]
        return True

    cdef bint find_stretch(
        self, const double* point, const double* direction, double* ends
    ) noexcept nogil:
        """Keep z and s from going negative, and t among the rates of the support itself."""
        cdef int64_t n = self.size, regions = self.regions, i, j
        cdef double* slack = self.first
        cdef double* change = self.second
        cdef double margin = 10 * ZERO
        ends[0], ends[1] = -regions - 1, regions + 1  # as every variable is in [0, 1]
        for j in range(regions):
            slack[j], change[j] = 1 - point[n] * self.slope[j], -direction[n] * self.slope[j]
        for i in range(n):
            j = self.members[i]
            add_scaled(slack, &self.reach[j, 0], -point[i], 0, regions)
            add_scaled(change, &self.reach[j, 0], -direction[i], 0, regions)
        for i in range(n):
            slack[self.members[i]], change[self.members[i]] = point[i], direction[i]
        for j in range(regions):
            narrow_ends(ends, slack[j] + margin, change[j])
        narrow_ends(ends, point[n] - self.least_t + margin, direction[n])
        narrow_ends(ends, self.most_t - point[n] + margin, -direction[n])
        return ends[0] <= ends[1]

    cdef bint may_hold_root(
        self, const double* point, const double* direction, const double* ends
    ) noexcept nogil:
        """With ``C = diag(z / m) a``: if some x makes ``x (C - I)`` all positive, or all negative,
        at both ends of the stretch, then it does in between, and no positive y has ``C y = y``.
        """
        cdef int64_t n = self.size, end, i, j, above = 0, below = 0
        cdef double* x = self.first
        cdef double* gaps = self.second
        cdef double weight
        self.guess_left_vector(point, direction, (ends[0] + ends[1]) / 2, x)
        for end in range(2):
            memset(gaps, 0, n * sizeof(double))
            for i in range(n):
                weight = x[i] / self.out_rate[self.members[i]]
                weight *= point[i] + ends[end] * direction[i]
                for j in range(n):
                    gaps[j] += weight * self.affinity[self.members[i], self.members[j]]
            for j in range(n):
                above += gaps[j] - x[j] > SINGULAR
                below += gaps[j] - x[j] < -SINGULAR
        return above < 2 * n and below < 2 * n

    cdef void guess_left_vector(
        self, const double* point, const double* direction, double along, double* x
    ) noexcept nogil:
        """Of C, by inverse iteration. Shifted past its largest root, C needs no row exchanges."""
        cdef int64_t n = self.size, i, j
        cdef double* a = self.matrix
        cdef double* sums = self.third
        cdef double shift = 0, weight, largest
        memset(sums, 0, n * sizeof(double))
        for i in range(n):
            x[i] = self.out_rate[self.members[i]]
            weight = fabs(point[i] + along * direction[i]) / x[i]
            for j in range(n):
                a[i * n + j] = -weight * self.affinity[self.members[i], self.members[j]]
            add_scaled(sums, a + i * n, -x[i], 0, n)
        for j in range(n):
            shift = max(shift, sums[j] / x[j])
        for j in range(n):  # L and U, with U's diagonal inverted
            a[j * n + j] = 1 / (a[j * n + j] + 1.001 * shift + 1e-3)
            for i in range(j + 1, n):
                a[i * n + j] *= a[j * n + j]
                add_scaled(a + i * n, a + j * n, -a[i * n + j], j + 1, n)
        for _ in range(6):
            largest = 0
            for i in range(n):
                x[i] *= a[i * n + i]
                add_scaled(x, a + i * n, -x[i], i + 1, n)
            for i in range(n - 1, -1, -1):
                add_scaled(x, a + i * n, -x[i], 0, i)
                largest = max(largest, x[i])
            for i in range(n):
                x[i] /= largest


cdef inline void narrow_ends(double* ends, double value, double change) noexcept nogil:
    """To the τ at which ``value + τ change`` is not negative."""
    if change < -1e-100:
        ends[1] = min(ends[1], -value / change)
    else:
        ends[0] = max(ends[0], -value / max(change, 1e-100))
