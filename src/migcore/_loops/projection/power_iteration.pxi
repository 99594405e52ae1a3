def iterate_power(
    Step step not None, double[::1] vector, double lift, double tolerance, int64_t iterations
):
    """Move ``vector`` toward the dominant vector of the linear map A that ``step`` applies.

    Each step is ``x <- A x + lift * root * x``, rescaled so that ``sum |x| = 1``. A positive
    ``lift`` separates the real root from others of its modulus, which periodic matrices have.

    The error is the residual of the worst entry, ``max |(A x)[i] / (root x[i]) - 1|``, never the
    size of the last step. For a non-negative A it bounds the relative error of the root.

    Returns the status, the root, the error and the number of steps taken.
    """
    cdef Workspace scratch = Workspace()
    cdef int64_t size = step.size, taken = 0, i
    cdef double* x = scratch.copy_of(vector)
    cdef double* image = scratch.doubles(size)
    cdef double root = 0, error = INFINITY, along, length, scale
    cdef Status status = UNFINISHED
    with nogil:
        while taken < iterations:
            step.advance(x, 1, image, 0)
            taken += 1
            # The tests cost as much as a sparse product, so most steps go without.
            if taken % 8 == 1 or taken == iterations:
                along = length = error = 0
                for i in range(size):
                    along += image[i] if x[i] >= 0 else -image[i]
                    length += fabs(x[i])
                root = along / length
                if not 0 < fabs(root) < INFINITY:
                    status, error = STALLED, INFINITY
                    break
                for i in range(size):
                    # The constant spares entries that underflow.
                    error = max(error, fabs(image[i] / root - x[i]) / (fabs(x[i]) + 1e-250))
                if error <= tolerance:
                    status = DONE
                    break
                scale = 1 / (root * (1 + lift) * length)
            else:
                scale = 1 / (root * (1 + lift))
            for i in range(size):
                x[i] = (image[i] + lift * root * x[i]) * scale
    memcpy(&vector[0], x, size * sizeof(double))
    return status, root, error, taken
