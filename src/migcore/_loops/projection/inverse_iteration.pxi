# The dominant root and both vectors of a small matrix A with no negative entry, by Noda's method.
# With s above the root, (s I - A)^-1 has none either, and inverting subtracts only in the pivots.
# So small entries come out as accurately as large ones.

cdef extern from "projection/inverse_iteration.h" nogil:
    void mig_invert_step(double* a, int64_t size, int64_t stride, int64_t k, double pivot, double*)

cdef enum:
    MOST_INVERSIONS = 10
    STEPS_AN_INVERSION = 16


@cython.final
cdef class InverseIteration(Workspace):
    """A is ``matrix`` less ``shift`` on its diagonal."""

    cdef int64_t size, stride
    cdef double* moving
    cdef double* inverse
    cdef double* right  # and, a stride on, the left vector
    cdef double* images
    cdef double* spare
    cdef double* waits
    cdef double low, high  # bounds on the root

    def __init__(self, const double[:, ::1] matrix, double shift):
        cdef int64_t i
        self.size, self.stride = matrix.shape[0], (matrix.shape[0] + 15) // 16 * 16
        self.moving = self.doubles((2 * self.size + 6) * self.stride)
        self.inverse = self.moving + self.size * self.stride
        self.right = self.inverse + self.size * self.stride
        self.images, self.spare = self.right + 2 * self.stride, self.right + 4 * self.stride
        self.waits = self.spare + self.stride
        for i in range(self.size):
            memcpy(self.moving + i * self.stride, &matrix[i, 0], self.size * sizeof(double))
            self.moving[i * self.stride + i] -= shift
            self.right[i] = self.right[self.stride + i] = 1

    def solve(self, int64_t main, double tolerance):
        """The root, the right and the left vector, and the longest wait to reach ``main``.

        In every entry of both, ``(A x)[i] / x[i]`` is the root to within the tolerance. The wait
        is infinite if that was not reached, or if ``main`` does not link all the rest.
        """
        cdef double above, wait = INFINITY
        cdef int _inversion
        with nogil:
            self.bound_root()
            for _inversion in range(MOST_INVERSIONS):
                above = self.high * (1 + tolerance)
                wait = self.invert(above, main)
                self.iterate()
                if not 0 < wait < INFINITY:
                    break
                # The wait was taken at a shift above the root, which shortens it at most so much.
                wait = 1 / (1 / wait - (above - self.low))
                if self.bound_root() <= tolerance * self.low and wait > 0:
                    break
                wait = INFINITY
        vectors = np.empty((2, self.size))
        cdef double[:, ::1] both = vectors
        memcpy(&both[0, 0], self.right, self.size * sizeof(double))
        memcpy(&both[1, 0], self.right + self.stride, self.size * sizeof(double))
        return (self.low + self.high) / 2, vectors[0], vectors[1], wait if wait > 0 else INFINITY

    cdef double invert(self, double above, int64_t main) noexcept nogil:
        """Returns the wait, which the inverse shows just before ``main`` joins it."""
        cdef int64_t i, k, stride = self.stride
        cdef double pivot, wait = 0
        for i in range(self.size * stride):
            self.inverse[i] = -self.moving[i]
        for i in range(self.size):
            self.inverse[i * stride + i] += above
        for k in range(self.size):
            if k != main:
                if not (pivot := self.inverse[k * stride + k]) > 0:
                    return INFINITY
                mig_invert_step(self.inverse, self.size, stride, k, pivot, self.spare)
        # The weights of a wait are the right vector at this shift, which is now the main column.
        for i in range(self.size):
            self.waits[i] = -self.inverse[i * stride + main] * (i != main)
        self.multiply(self.inverse, self.waits)
        for i in range(self.size):
            if i != main:
                if not (self.waits[i] > 1e-250 and self.inverse[main * stride + i] > 1e-250):
                    return INFINITY
                wait = max(wait, self.images[i] / self.waits[i])
        pivot = max(self.inverse[main * stride + main], DBL_EPSILON * above)
        mig_invert_step(self.inverse, self.size, stride, main, pivot, self.spare)
        return wait

    cdef void iterate(self) noexcept nogil:
        cdef int64_t i, side, _step
        cdef double scale
        for _step in range(STEPS_AN_INVERSION):
            self.multiply(self.inverse, self.right)
            for side in range(2):
                scale = 1 / self.images[side * self.stride]
                for i in range(side * self.stride, side * self.stride + self.size):
                    self.right[i] = self.images[i] * scale

    cdef double bound_root(self) noexcept nogil:
        """By Collatz and Wielandt. Returns the spread of all the ratios."""
        cdef double ratio, low, high, least = INFINITY, most = 0
        cdef int64_t i, side
        self.multiply(self.moving, self.right)
        self.low, self.high = 0, INFINITY
        for side in range(2):
            low, high = INFINITY, 0
            for i in range(side * self.stride, side * self.stride + self.size):
                if not 0 <= (ratio := self.images[i] / self.right[i]) < INFINITY:
                    return INFINITY
                low, high = min(low, ratio), max(high, ratio)
            self.low, self.high = max(self.low, low), min(self.high, high)
            least, most = min(least, low), max(most, high)
        return most - least

    cdef void multiply(self, const double* a, const double* x) noexcept nogil:
        """The images are ``a x``, and the left vector times ``a``."""
        cdef mig_matrix layout = mig_matrix(
            self.size, self.size, self.stride, a, NULL, NULL, NULL, NULL
        )
        cdef mig_pass task = mig_pass(x, self.right + self.stride, 0, self.images, self.spare)
        mig_row_pass(&layout, &task, 0, self.size, self.images + self.stride)
