def log_convolve(
    const double[::1] a, const double[::1] b, int64_t first, double[::1] result, bint largest_only
):
    """``result[n] = ln sum_k exp(a[k] + b[first + n - k])``, or just the largest exponent."""
    cdef int64_t n, k, start, stop
    cdef double largest, total, gap
    with nogil:
        for n in range(first, first + result.shape[0]):
            start, stop = max(0, n - b.shape[0] + 1), min(a.shape[0], n + 1)
            largest, total = -INFINITY, 0
            for k in range(start, stop):
                largest = max(largest, a[k] + b[n - k])
            if not largest_only and largest > -INFINITY:
                for k in range(start, stop):
                    gap = a[k] + b[n - k] - largest
                    if gap > -50:  # smaller terms are lost in rounding
                        total += exp(gap)
                largest += log(total)
            result[n - first] = largest
