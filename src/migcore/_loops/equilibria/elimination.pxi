# Gaussian elimination with complete pivoting, whose pivots show the rank of a small matrix.
# LAPACK's dgetc2 takes 1.3 to 1.6 times as long at 3 to 12 rows, and enlarges a tiny pivot, which
# is the very thing that we look for.


cdef void eliminate(double* a, int64_t n, int64_t width, Py_ssize_t* order) noexcept nogil:
    """Make the first of the n-by-n blocks of ``a`` upper triangular, with its least pivots last.

    Columns are exchanged in every block alike, and ``order`` says where each came from.
    """
    cdef int64_t i, j, k, row, column
    cdef double largest
    for k in range(n):
        order[k] = k
    for k in range(n):
        largest, row, column = 0, k, k
        for i in range(k, n):
            for j in range(k, n):
                if fabs(a[i * width + j]) > largest:
                    largest, row, column = fabs(a[i * width + j]), i, j
        if largest == 0:
            return
        order[k], order[column] = order[column], order[k]
        for j in range(width):
            exchange(a, k * width + j, row * width + j)
        for i in range(width):  # each row of each block
            exchange(a, i * n + k, i * n + column)
        for i in range(k + 1, n):
            add_scaled(
                a + i * width, a + k * width, -a[i * width + k] / a[k * width + k], k + 1, width
            )


cdef void substitute_back(double* a, int64_t n, int64_t width) noexcept nogil:
    """Solve the first n triangular rows, in place, for each column from n on."""
    cdef int64_t i, j
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            add_scaled(a + i * width, a + j * width, -a[i * width + j], n, width)
        for j in range(n, width):
            a[i * width + j] /= a[i * width + i]


cdef inline void exchange(double* a, int64_t first, int64_t second) noexcept nogil:
    a[first], a[second] = a[second], a[first]


cdef inline void add_scaled(
    double* target, const double* source, double factor, int64_t first, int64_t last
) noexcept nogil:
    cdef int64_t k
    for k in range(first, last):
        target[k] += factor * source[k]
