# Anderson acceleration of a fixed point x = g(x): step to the mix of recent images whose
# residuals, g(x) - x, come closest to cancelling.

cdef enum:
    ANDERSON_DEPTH = 24

# Relative to the unit length of each change. It keeps nearly parallel ones from a wild mix.
cdef double ANDERSON_RIDGE = 1e-11


@cython.final
cdef class Anderson(Workspace):
    cdef int64_t size, stride, seen, depth
    cdef double* residual_changes
    cdef double* image_changes
    cdef double* last_residual
    cdef double* last_image
    cdef double gram[ANDERSON_DEPTH][ANDERSON_DEPTH]
    cdef double mix[ANDERSON_DEPTH]

    def __init__(self, int64_t size):
        self.size, self.stride = size, whole_lines(size)
        self.depth = min(size, <int64_t>ANDERSON_DEPTH)
        self.residual_changes = self.doubles(self.depth * self.stride)
        self.image_changes = self.doubles(self.depth * self.stride)
        self.last_residual, self.last_image = self.doubles(size), self.doubles(size)

    cdef void forget(self) noexcept nogil:
        self.seen = 0

    cdef bint propose(self, const double* image, const double* residual, double* x) noexcept nogil:
        """Write the next x. Returns false if that is just the image, for want of a history."""
        cdef int64_t count = min(self.seen, self.depth), j
        if count:
            self.remember((self.seen - 1) % self.depth, count, image, residual)
        self.seen += 1
        memcpy(self.last_image, image, self.size * sizeof(double))
        memcpy(self.last_residual, residual, self.size * sizeof(double))
        if count == 0 or not self.find_mix(count, residual):
            memcpy(x, image, self.size * sizeof(double))
            return False
        self.history_pass(self.image_changes, count, image, NULL, x)
        for j in range(self.size):
            x[j] = image[j] - x[j]
        return True

    cdef void remember(
        self, int64_t slot, int64_t count, const double* image, const double* residual
    ) noexcept nogil:
        cdef double* residual_change = self.residual_changes + slot * self.stride
        cdef double* image_change = self.image_changes + slot * self.stride
        cdef double length = 0, scale
        cdef int64_t j
        for j in range(self.size):
            residual_change[j] = residual[j] - self.last_residual[j]
            length += residual_change[j] * residual_change[j]
        scale = 1 / sqrt(length) if length > 0 else 0
        for j in range(self.size):
            residual_change[j] *= scale
            image_change[j] = (image[j] - self.last_image[j]) * scale
        self.history_pass(self.residual_changes, count, residual_change, self.gram[slot], NULL)
        for j in range(count):
            self.gram[j][slot] = self.gram[slot][j]

    cdef bint find_mix(self, int64_t count, const double* residual) noexcept nogil:
        """Least squares, by Cholesky's method on the normal equations."""
        cdef double lower[ANDERSON_DEPTH][ANDERSON_DEPTH]
        cdef double rest
        cdef int64_t i, j, k
        self.history_pass(self.residual_changes, count, residual, self.mix, NULL)
        for i in range(count):
            for j in range(i + 1):
                rest = self.gram[i][j] + (ANDERSON_RIDGE if i == j else 0)
                for k in range(j):
                    rest -= lower[i][k] * lower[j][k]
                if i == j and not rest > 0:
                    return False
                lower[i][j] = sqrt(rest) if i == j else rest / lower[j][j]
            for k in range(i):
                self.mix[i] -= lower[i][k] * self.mix[k]
            self.mix[i] /= lower[i][i]
        for i in range(count - 1, -1, -1):
            for k in range(i + 1, count):
                self.mix[i] -= lower[k][i] * self.mix[k]
            self.mix[i] /= lower[i][i]
        return True

    cdef void history_pass(
        self, const double* rows, int64_t count, const double* x, double* dots, double* mixed
    ) noexcept nogil:
        """``dots = rows @ x``; or, given ``mixed``, ``mixed = mix @ rows``."""
        cdef double spare[2][ANDERSON_DEPTH]
        cdef mig_matrix layout = mig_matrix(
            count, self.size, self.stride, rows, NULL, NULL, NULL, NULL
        )
        cdef mig_pass task = mig_pass(x, NULL, 0, dots, &spare[1][0])
        if mixed != NULL:
            task.weights, task.dots = self.mix, spare[0]
        mig_row_pass(&layout, &task, 0, count, mixed)
