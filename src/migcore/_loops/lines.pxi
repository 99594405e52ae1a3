# The line of solutions (z, t) = point + τ direction of each support's equalities, the stretch of it
# that is within bounds, and whether a root can lie there. See nonlinear/supports.py.

cpdef enum Line:
    RULED_OUT
    MAY_HOLD_ROOT
    NOT_JUST_A_LINE


@cython.final
cdef class LineTracer(Workspace):
    """For supports of ``size`` regions. ``t_of`` is the t of each region's own natural increase."""

    cdef const double[:, ::1] reach, affinity
    cdef const double[::1] slope, out_rate, t_of
    cdef int64_t size
    cdef double margin, singular
    cdef const Py_ssize_t* members
    cdef double* matrix
    cdef double* first
    cdef double* second
    cdef double* third

    def __init__(self, reach, slope, affinity, out_rate, t_of, size, margin, singular):
        self.reach, self.slope, self.affinity, self.out_rate = reach, slope, affinity, out_rate
        self.t_of, self.size, self.margin, self.singular = t_of, size, margin, singular
        self.matrix, self.first = self.doubles((size + 1) * size), self.doubles(len(slope))
        self.second, self.third = self.doubles(len(slope)), self.doubles(len(slope))

    def trace(self, const Py_ssize_t[:, ::1] supports, const unsigned char[::1] rate_is_known):
        """For each row of members: its kind of line, point, direction, and least and greatest τ."""
        cdef int64_t count = supports.shape[0], k
        cdef unsigned char[::1] kinds = np.full(count, RULED_OUT, np.uint8)
        cdef double[:, ::1] point = np.zeros((count, self.size + 1)), direction = point.copy()
        cdef double[:, ::1] ends = np.zeros((count, 2))
        with nogil:
            for k in range(count):
                self.members = &supports[k, 0]
                if not self.set_up_equalities():
                    continue
                if not self.solve_equalities(&point[k, 0], &direction[k, 0]):
                    kinds[k] = NOT_JUST_A_LINE
                elif self.find_stretch(&point[k, 0], &direction[k, 0], &ends[k, 0]) and (
                    rate_is_known[k]
                    or self.may_hold_root(&point[k, 0], &direction[k, 0], &ends[k, 0])
                ):
                    kinds[k] = MAY_HOLD_ROOT
        return np.asarray(kinds), np.asarray(point), np.asarray(direction), np.asarray(ends)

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
            diagonal, point[k] = 0, 1
            for i in range(k, n + 1):
                diagonal += a[i * n + k] * a[i * n + k]
            diagonal = -copysign(sqrt(diagonal), a[k * n + k])
            if not fabs(diagonal) > self.singular:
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
        direction[n] = 1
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
        cdef int64_t n = self.size, regions = self.slope.shape[0], i, j
        cdef double* slack = self.first
        cdef double* change = self.second
        cdef double least = INFINITY, most = -INFINITY
        ends[0], ends[1] = -regions - 1, regions + 1  # as every variable is in [0, 1]
        for j in range(regions):
            slack[j], change[j] = 1 - point[n] * self.slope[j], -direction[n] * self.slope[j]
        for i in range(n):
            j = self.members[i]
            add_scaled(slack, &self.reach[j, 0], -point[i], 0, regions)
            add_scaled(change, &self.reach[j, 0], -direction[i], 0, regions)
            least, most = min(least, self.t_of[j]), max(most, self.t_of[j])
        for i in range(n):
            slack[self.members[i]], change[self.members[i]] = point[i], direction[i]
        for j in range(regions):
            narrow_ends(ends, slack[j] + self.margin, change[j])
        narrow_ends(ends, point[n] - least + self.margin, direction[n])
        narrow_ends(ends, most - point[n] + self.margin, -direction[n])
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
                above += gaps[j] - x[j] > self.singular
                below += gaps[j] - x[j] < -self.singular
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


cdef inline void add_scaled(
    double* target, const double* source, double factor, int64_t first, int64_t last
) noexcept nogil:
    cdef int64_t k
    for k in range(first, last):
        target[k] += factor * source[k]


cdef inline void narrow_ends(double* ends, double value, double change) noexcept nogil:
    """To the τ at which ``value + τ change`` is not negative."""
    if change < -1e-100:
        ends[1] = min(ends[1], -value / change)
    else:
        ends[0] = max(ends[0], -value / max(change, 1e-100))
