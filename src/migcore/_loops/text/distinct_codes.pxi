def compact_codes(const int32_t[:] codes, int64_t size):
    """The codes under ``size`` that occur, in order, and each entry's position among them."""
    cdef Py_ssize_t[::1] positions = np.empty(codes.shape[0], np.intp)
    cdef Py_ssize_t[::1] place = np.zeros(size, np.intp)
    cdef int64_t k
    with nogil:
        for k in range(codes.shape[0]):
            place[codes[k]] = 1
    used = np.flatnonzero(place)
    np.asarray(place)[used] = np.arange(len(used))
    with nogil:
        for k in range(codes.shape[0]):
            positions[k] = place[codes[k]]
    return used, np.asarray(positions)


def first_positions(const Py_ssize_t[:] codes, int64_t size):
    """Where each code under ``size`` first occurs; past the end, if nowhere."""
    cdef Py_ssize_t[::1] first = np.full(size, codes.shape[0], np.intp)
    cdef Py_ssize_t k, unseen = size
    with nogil:
        for k in range(codes.shape[0]):
            if first[codes[k]] > k:
                first[codes[k]], unseen = k, unseen - 1
                if not unseen:
                    break
    return np.asarray(first)
