# One pass each, where NumPy would take several calls, whose fixed cost rules on a small table.

def first_outside(const double[::1] values, double least, double most, bint may_lack=False):
    """The first value that is not finite and within the bounds, or -1. It ``may_lack`` as NaN."""
    cdef int64_t k
    least, most = max(least, -DBL_MAX), min(most, DBL_MAX)
    for k in range(values.shape[0]):
        if not (least <= values[k] <= most or (may_lack and values[k] != values[k])):
            return k
    return -1


def copy_pairs(const double[:, ::1] table):
    """A copy of a square table with a zero diagonal, and the copy's row sums.

    A sum is not finite where its row has a negative entry, or one that is not finite.
    """
    cdef int64_t size = table.shape[0], i, j, k
    result = np.empty((size, size)), np.empty(size)
    cdef double[:, ::1] copy = result[0]
    cdef double[::1] sums = result[1]
    cdef double lanes[4]
    cdef double lowest[4]
    cdef double* row
    with nogil:
        for i in range(size):
            row = <double*>memcpy(&copy[i, 0], &table[i, 0], size * sizeof(double))
            row[i] = 0
            for k in range(4):
                lanes[k] = lowest[k] = 0
            for j in range(size // 4):
                for k in range(4):
                    lanes[k] += row[4 * j + k]
                    lowest[k] = min(lowest[k], row[4 * j + k])
            for j in range(size - size % 4, size):
                lanes[0], lowest[0] = lanes[0] + row[j], min(lowest[0], row[j])
            sums[i] = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])
            if min(lowest[0], lowest[1], lowest[2], lowest[3]) < 0:
                sums[i] = INFINITY
    return result


def first_above(const double[::1] values, const double[::1] limits, double slack):
    """The first value that is over its limit by more than this part of it, or -1."""
    cdef int64_t k
    for k in range(values.shape[0]):
        if values[k] > limits[k] * (1 + slack):
            return k
    return -1


def largest_and_rest(const double[::1] outflow, const double[:] stayers):
    """The largest region, its people, and all the others'. Stayers may be missing."""
    cdef int64_t k, largest = 0
    cdef double people, most = 0, total = 0
    for k in range(outflow.shape[0]):
        people = outflow[k] + (stayers[k] if stayers[k] == stayers[k] else 0)
        total += people
        if people > most:
            largest, most = k, people
    return largest, most, total - most
