# Split delimited text into cells, and number the distinct ones. A table of a million flows has a
# few thousand names, so everything after this works on small lists and arrays of codes.

cdef extern from "text/byte_search.h" nogil:
    int64_t mig_copy_until(const unsigned char*, int64_t, unsigned char stop, unsigned char*)
    uint32_t mig_hash(const unsigned char*, int64_t length)
    bint mig_same_text(const unsigned char*, const unsigned char*, int64_t length)

cdef enum:
    QUOTE = 34
    SPACE = 32
    LINE_FEED = 10
    RETURN = 13


def count_separators(const unsigned char[::1] text, unsigned char delimiter):
    """The control characters, which include every line break, and the delimiters."""
    cdef int64_t controls = 0, delimiters = 0, start = 0, k
    cdef unsigned char some_controls, some_delimiters
    with nogil:
        # Counting in bytes, a block at a time, lets the loop use whole vectors.
        while start < text.shape[0]:
            some_controls = some_delimiters = 0
            for k in range(start, min(start + 240, text.shape[0])):
                some_controls += text[k] <= RETURN
                some_delimiters += text[k] == delimiter
            controls, delimiters = controls + some_controls, delimiters + some_delimiters
            start += 240
    return controls, delimiters


@cython.final
cdef class TextSplitter(Workspace):
    """Reads UTF-8 that ends in a line break and holds no NUL. The empty cell has code 0."""

    cdef const unsigned char[::1] text
    cdef unsigned char delimiter
    cdef int64_t at, cells, rows, distinct
    cdef readonly int64_t line
    cdef int32_t[::1] codes, row_lengths
    cdef int64_t[::1] row_lines
    cdef unsigned char* pool  # the distinct cells, each followed by NUL
    cdef int64_t* pool_start
    cdef uint64_t* slots  # open addressing: a hash in the upper half, a code in the lower
    cdef uint64_t mask

    def __init__(self, const unsigned char[::1] text, unsigned char delimiter, int64_t most_rows,
                 int64_t most_cells):
        self.text, self.delimiter, self.line, self.distinct = text, delimiter, 1, 1
        self.codes = np.empty(most_cells, np.int32)
        self.row_lengths = np.empty(most_rows, np.int32)
        self.row_lines = np.empty(most_rows, np.int64)
        self.pool = <unsigned char*>self.allocate(text.shape[0] + 16)
        self.pool_start = <int64_t*>self.allocate((most_cells + 2) * sizeof(int64_t))
        self.pool_start[1] = 1
        self.resize(1024)

    def advance(self, int64_t length):
        """Read about ``length`` more bytes. STALLED means that a quote at ``line`` never closes."""
        cdef int64_t stop = min(self.at + length, self.text.shape[0])
        cdef Status status = DONE
        with nogil:
            while self.at < stop and status == DONE:
                status = self.read_row()
        return UNFINISHED if status == DONE and self.at < self.text.shape[0] else status

    def result(self):
        """The distinct cells, the code of every cell, and each row's length and line."""
        return (
            (<char*>self.pool)[:self.pool_start[self.distinct] - 1].decode("utf-8").split("\0"),
            np.asarray(self.codes)[:self.cells],
            np.asarray(self.row_lengths)[:self.rows],
            np.asarray(self.row_lines)[:self.rows],
        )

    cdef Status read_row(self) except? STALLED nogil:
        cdef const unsigned char* text = &self.text[0]
        cdef int64_t size = self.text.shape[0], at = self.at, first = self.cells, length, copied
        cdef unsigned char delimiter = self.delimiter, byte = delimiter
        cdef unsigned char* cell
        cdef bint quoted
        self.row_lines[self.rows] = self.line
        while byte == delimiter:
            cell, length = self.pool + self.pool_start[self.distinct], 0
            while text[at] == SPACE:
                at += 1
            quoted = text[at] == QUOTE
            at += quoted
            while quoted:
                if at == size:
                    self.line = self.row_lines[self.rows]
                    return STALLED
                copied = mig_copy_until(text + at, size - at, QUOTE, cell + length)
                byte, at, length = text[at + copied], at + copied + 1, length + copied
                quoted = byte != QUOTE or text[at] == QUOTE
                if quoted:  # a line break, or a doubled quote
                    cell[length] = byte
                    at, length = at + (byte == QUOTE), length + 1
                    self.line += byte == LINE_FEED
            copied = mig_copy_until(text + at, size - at, delimiter, cell + length)
            byte, at, length = text[at + copied], at + copied + 1, length + copied
            self.codes[self.cells] = self.code_of(cell, length) if length else 0
            self.cells += 1
        self.at = at + (byte == RETURN and at < size and text[at] == LINE_FEED)
        self.row_lengths[self.rows] = self.cells - first
        self.rows += 1
        self.line += 1
        return DONE

    cdef inline int32_t code_of(self, unsigned char* cell, int64_t length) except -1 nogil:
        """Look up the cell that was just written at the pool's end, and keep it there if new."""
        cdef uint64_t digest = mig_hash(cell, length), slot = digest & self.mask
        cdef int64_t code
        while self.slots[slot]:
            code = <uint32_t>self.slots[slot]
            if (
                self.slots[slot] >> 32 == digest
                and self.pool_start[code + 1] - self.pool_start[code] == length + 1
                and mig_same_text(self.pool + self.pool_start[code], cell, length)
            ):
                return code
            slot = (slot + 1) & self.mask
        code = self.distinct
        self.slots[slot] = digest << 32 | code
        cell[length] = 0
        self.pool_start[code + 1] = self.pool_start[code] + length + 1
        self.distinct += 1
        if 2 * <uint64_t>self.distinct > self.mask:
            with gil:
                self.resize(4 * (self.mask + 1))
        return code

    cdef int resize(self, uint64_t capacity) except -1:
        cdef uint64_t* slots = <uint64_t*>self.allocate(capacity * sizeof(uint64_t))
        cdef uint64_t old, slot
        for old in range(self.mask + 1 if self.slots else 0):
            if self.slots[old]:
                slot = (self.slots[old] >> 32) & (capacity - 1)
                while slots[slot]:
                    slot = (slot + 1) & (capacity - 1)
                slots[slot] = self.slots[old]
        self.slots, self.mask = slots, capacity - 1
        return 0
