# The eigenvalues of a small matrix, by Francis's double-shift QR. Listing equilibria needs many
# thousands of these, mostly of 3 to 12 rows. There LAPACK's dgeev, called through
# scipy.linalg.cython_lapack, takes about three times as long (11 against 3.6 microseconds at 8
# rows), and importing it takes longer than the search of 51 regions. It catches up past 64 rows.

cdef enum:
    LARGEST_SMALL_MATRIX = 64
    MOST_QR_STEPS = 60  # for one eigenvalue


def eigenvalues(matrix):
    cdef double[:, ::1] a = np.array(matrix, float, order="C"), parts = np.empty((2, len(matrix)))
    find_eigenvalues(&a[0, 0], a.shape[0], &parts[0, 0], &parts[1, 0])
    return parts.base[0] + 1j * parts.base[1]


cdef int find_eigenvalues(double* a, int64_t n, double* real, double* imaginary) except -1 nogil:
    """This overwrites ``a``. NumPy takes over where the matrix is large, or QR does not settle."""
    cdef int64_t i
    cdef double scale = 0
    for i in range(n * n):
        scale += fabs(a[i])
    if 1e-50 < scale < 1e50:
        even_out(a, n)
        if n <= LARGEST_SMALL_MATRIX:
            reduce_to_hessenberg(a, n, real)
            n = iterate_qr(a, n, real, imaginary)
    if n:
        with gil:
            for i, value in enumerate(np.linalg.eigvals(<double[:n, :n]>a)):
                real[i], imaginary[i] = value.real, value.imag
    return 0


cdef void even_out(double* a, int64_t n) noexcept nogil:
    """Scale each row and its column to a like size, so that rounding harms the result less."""
    cdef int64_t i, j
    cdef double across, down, factor
    cdef int exponent
    cdef bint changed = True
    while changed:
        changed = False
        for i in range(n):
            across = down = 0
            for j in range(n):
                if j != i:
                    across, down = across + fabs(a[i * n + j]), down + fabs(a[j * n + i])
            if min(across, down) > 1e-150 and max(across, down) > 8 * min(across, down):
                frexp(sqrt(across / down), &exponent)
                factor, changed = ldexp(1, exponent - (across > down)), True
                for j in range(n):
                    a[i * n + j] /= factor
                    a[j * n + i] *= factor


cdef void reduce_to_hessenberg(double* a, int64_t n, double* vector) noexcept nogil:
    cdef int64_t i, k
    for k in range(1, n - 1):
        for i in range(k, n):
            vector[i - k] = a[i * n + k - 1]
        reflect(a, n, vector, n - k, k, 0, n, n)


cdef int64_t iterate_qr(double* a, int64_t n, double* real, double* imaginary) noexcept nogil:
    """Split eigenvalues off the bottom. If that stalls, pack what is left and return its size."""
    cdef int64_t end = n, start, steps = 0, i
    cdef double p, q, product, gap
    while end > 0 and steps < MOST_QR_STEPS:
        start = end - 1
        while start > 0 and not is_negligible(a + (start - 1) * (n + 1), n):
            start -= 1
        if start > 0:
            a[start * n + start - 1] = 0
        q = a[(end - 1) * (n + 1)]
        if start == end - 1:
            real[start], imaginary[start], end, steps = q, 0, start, 0
            continue
        # The last 2-by-2 block has the diagonal p, q and the product of its other entries.
        p = a[(end - 2) * (n + 1)]
        product = a[(end - 1) * (n + 1) - 1] * a[(end - 2) * (n + 1) + 1]
        if start == end - 2:
            gap = (p - q) * (p - q) / 4 + product
            for i in range(2):
                real[start + i] = (p + q) / 2 + (2 * i - 1) * sqrt(max(gap, 0))
                imaginary[start + i] = (2 * i - 1) * sqrt(max(-gap, 0))
            end, steps = start, 0
            continue
        steps += 1
        if steps % 10 == 0:  # an arbitrary shift breaks a cycle
            p = q = q + 0.7 * fabs(a[(end - 1) * (n + 1) - 1])
            product = 0
        chase_bulge(a, n, start, end, p, q, product)
    for i in range(end):
        memmove(a + i * end, a + i * n, end * sizeof(double))
    return end


cdef inline bint is_negligible(const double* block, int64_t n) noexcept nogil:
    """Whether the entry under the diagonal of this 2-by-2 block is lost beside that diagonal."""
    return fabs(block[n]) <= DBL_EPSILON * (fabs(block[0]) + fabs(block[n + 1]))


cdef void chase_bulge(
    double* a, int64_t n, int64_t start, int64_t end, double p, double q, double product
) noexcept nogil:
    """One step on rows ``start`` to ``end``, shifted by the eigenvalues of the last block."""
    cdef const double* top = a + start * (n + 1)
    cdef double vector[3]
    cdef int64_t k
    # As differences, since the eigenvalues of a slow system all lie close to 1.
    vector[0] = ((top[0] - p) * (top[0] - q) - product) / top[n] + top[1]
    vector[1], vector[2] = (top[0] - p) + (top[n + 1] - q), top[2 * n + 1]
    for k in range(start, end - 2):
        reflect(a, n, vector, 3, k, start, end, min(k + 4, end))
        vector[0], vector[1] = a[(k + 1) * n + k], a[(k + 2) * n + k]
        vector[2] = a[(k + 3) * n + k] if k + 3 < end else 0
    reflect(a, n, vector, 2, end - 2, start, end, end)


cdef inline void reflect(
    double* a, int64_t n, double* vector, int64_t length, int64_t at,
    int64_t start, int64_t end, int64_t bottom,
) noexcept nogil:
    """Apply, from both sides, the reflection that clears all but the first entry of ``vector``.

    That lies at row ``at``, in the column before. Only the block from ``start`` to ``end`` matters,
    and its rows from ``bottom`` on are zero in these columns.
    """
    cdef double norm = 0, inverse, dot
    cdef int64_t i, k
    for k in range(length):
        norm += vector[k] * vector[k]
    if 1e-280 < norm < 1e280:
        norm = copysign(sqrt(norm), vector[0])
        vector[0] += norm
        inverse = 1 / (norm * vector[0])
        for i in range(max(at - 1, start), end):
            dot = 0
            for k in range(length):
                dot += vector[k] * a[(at + k) * n + i]
            for k in range(length):
                a[(at + k) * n + i] -= dot * inverse * vector[k]
        for i in range(start, bottom):
            dot = 0
            for k in range(length):
                dot += vector[k] * a[i * n + at + k]
            for k in range(length):
                a[i * n + at + k] -= dot * inverse * vector[k]
    for k in range(1, length if at > start else 0):
        a[(at + k) * n + at - 1] = 0
