# One pass over a dense or sparse matrix, split among threads. row_pass.h has the equations.

cdef extern from "vectors/row_pass.h" nogil:
    enum: BAND, LINE, NARROW

    ctypedef struct mig_matrix:
        int64_t rows, columns, stride
        const double* values
        const double* last_columns
        const int64_t* band_start
        const int32_t* column_of
        const int32_t* row_of

    ctypedef struct mig_pass:
        const double* x
        const double* weights
        double exponent
        double* dots
        double* factors

    void mig_row_factors(int64_t rows, const mig_pass*)
    void mig_row_pass(const mig_matrix*, const mig_pass*, int64_t first, int64_t last, double*)


cdef enum:
    # Under this much work a thread, meeting the other threads costs more than it saves.
    WORK_PER_THREAD = 80000
    # What a sparse entry, and the handling of a sparse row, cost in dense entries.
    SPARSE_ENTRY_WORK = 2
    SPARSE_ROW_WORK = 8
    COMPUTED_ENTRY_WORK = 10


cdef inline double largest_of(const double* values, int64_t size) noexcept nogil:
    cdef double even = 0, odd = values[size - 1]
    cdef int64_t k
    for k in range(size // 2):
        even, odd = max(even, values[2 * k]), max(odd, values[2 * k + 1])
    return max(even, odd)


@cython.final
cdef class PackedMatrix(Workspace):
    """A matrix laid out for the row pass. It never changes, so threads may share it."""

    cdef mig_matrix layout
    cdef object source, row_order
    cdef PackedMatrix transpose
    cdef DistanceRows computed
    cdef readonly int64_t work

    @staticmethod
    def dense(const double[:, ::1] values, bint realign):
        """Use ``values`` in place, or with ``realign`` a copy whose rows start on cache lines."""
        cdef PackedMatrix self = PackedMatrix()
        cdef int64_t rows = values.shape[0], columns = values.shape[1], i, j
        cdef bint narrow = realign and max(rows, columns) <= NARROW
        cdef int64_t width = columns // LINE * LINE if narrow else columns
        cdef int64_t stride = whole_lines(width) if realign else width
        cdef double* copy
        self.layout.rows, self.layout.columns, self.layout.stride = rows, columns, stride
        self.source, self.work, self.layout.values = values, rows * columns, &values[0, 0]
        if realign:
            self.layout.values = copy = self.doubles((rows + 3) * stride)  # rows go four at a time
            for i in range(rows):
                memcpy(copy + i * stride, &values[i, 0], width * sizeof(double))
        if narrow:
            self.layout.last_columns = copy = self.doubles(LINE * NARROW)
            for j in range(width, columns):
                for i in range(rows):
                    copy[(j - width) * NARROW + i] = values[i, j]
        return self

    @staticmethod
    def of_affinities(const double[:, ::1] values, const double[::1] column_scale=None):
        """A small table times its column scale. As the scale of a row changes nothing, one whose
        products could leave the range of a float is rescaled.
        """
        cdef int64_t size = values.shape[0], i, j
        cdef double[:, ::1] table = np.empty((size, size))
        cdef double* row
        cdef int exponent
        for i in range(size):
            row = <double*>memcpy(&table[i, 0], &values[i, 0], size * sizeof(double))
            for j in range(size if column_scale is not None else 0):
                row[j] *= column_scale[j]
            frexp(largest_of(row, size), &exponent)
            for j in range(size if abs(exponent) > 150 else 0):
                row[j] = ldexp(row[j], -exponent)
        return PackedMatrix.dense(table, True)

    @staticmethod
    def sparse(matrix):
        """Sort the rows of a CSR matrix by length, and interleave them in bands."""
        cdef PackedMatrix self = PackedMatrix()
        cdef const int64_t[::1] row_start = np.require(matrix.indptr, np.int64, "CA")
        cdef const int32_t[::1] column_of = np.require(matrix.indices, np.int32, "CA")
        cdef const double[::1] values = np.require(matrix.data, np.float64, "CA")
        cdef int64_t rows = row_start.shape[0] - 1, bands = (rows + BAND - 1) // BAND
        cdef int64_t band, rank, row, entry, at
        cdef int32_t[::1] order = np.argsort(-np.diff(row_start), kind="stable").astype(np.int32)
        cdef int64_t* band_start = <int64_t*>self.allocate((bands + 1) * sizeof(int64_t))
        for band in range(bands):
            row = order[band * BAND]
            band_start[band + 1] = band_start[band] + BAND * (row_start[row + 1] - row_start[row])
        cdef double* packed = self.doubles(band_start[bands])
        cdef int32_t* packed_column = <int32_t*>self.allocate(band_start[bands] * sizeof(int32_t))
        with nogil:
            for rank in range(rows):
                at = band_start[rank // BAND] + rank % BAND
                for entry in range(row_start[order[rank]], row_start[order[rank] + 1]):
                    packed[at], packed_column[at] = values[entry], column_of[entry]
                    at += BAND
        self.source, self.row_order = matrix, order
        self.layout.rows, self.layout.columns = matrix.shape
        self.layout.values, self.layout.column_of = packed, packed_column
        self.layout.band_start, self.layout.row_of = band_start, &order[0]
        self.work = self.work_before(bands)
        return self

    @staticmethod
    def of_distances(DistanceRows rows not None):
        """A dense matrix whose rows are computed on each pass."""
        cdef PackedMatrix self = PackedMatrix()
        self.computed = rows
        self.layout.rows = self.layout.columns = self.layout.stride = rows.places.size
        self.work = self.work_before(self.layout.rows)
        return self

    cdef PackedMatrix transposed(self):
        """Built on first use, as many callers never need it."""
        if self.transpose is None and self.layout.band_start == NULL:
            self.transpose = PackedMatrix.dense(np.asarray(self.source).T.copy(), True)
        elif self.transpose is None:
            self.transpose = PackedMatrix.sparse(self.source.T.tocsr())
        return self.transpose

    cdef int64_t units(self) noexcept nogil:
        """How many rows (dense) or bands (sparse) there are to share out."""
        if self.layout.band_start == NULL:
            return self.layout.rows
        return (self.layout.rows + BAND - 1) // BAND

    cdef int64_t entry_work(self) noexcept nogil:
        return 1 if self.computed is None else COMPUTED_ENTRY_WORK

    cdef int64_t work_before(self, int64_t unit) noexcept nogil:
        if self.layout.band_start == NULL:
            return unit * self.layout.columns * self.entry_work()
        return SPARSE_ENTRY_WORK * self.layout.band_start[unit] + SPARSE_ROW_WORK * BAND * unit


@cython.final
cdef class RowPass(Workspace):
    """The scratch and the division of labour for passes over one matrix, for one caller."""

    cdef PackedMatrix matrix
    cdef RowPass by_columns
    cdef int threads
    cdef int64_t* cuts
    cdef double* private_sums
    cdef double* computed_rows
    cdef double* seconds
    cdef double loss, alone_until

    def __init__(self, PackedMatrix matrix not None, int workers, bint dots_only=False):
        cdef int64_t part, unit = 0
        self.matrix = matrix
        self.threads = max(1, min(workers, matrix.work // WORK_PER_THREAD)) if MIG_HAS_OPENMP else 1
        self.cuts = <int64_t*>self.allocate((self.threads + 1) * sizeof(int64_t))
        for part in range(1, self.threads):
            while matrix.work_before(unit) * self.threads < matrix.work * part:
                unit += 1
            self.cuts[part] = unit
        self.cuts[self.threads] = matrix.units()
        self.seconds = self.doubles(self.threads)
        if matrix.computed is not None:
            self.computed_rows = self.doubles(self.threads * 5 * whole_lines(matrix.layout.columns))
        if dots_only:
            return
        if matrix.layout.band_start == NULL:
            self.private_sums = self.doubles(self.threads * whole_lines(matrix.layout.columns))
        else:
            self.by_columns = RowPass(matrix.transposed(), workers, dots_only=True)

    cdef void run(
        self,
        const double* x,
        const double* weights,
        double exponent,
        double* dots,
        double* factors,
        double* sums,
    ) noexcept nogil:
        cdef mig_pass task = mig_pass(x, weights, exponent, dots, factors)
        cdef int64_t j, columns = self.matrix.layout.columns
        cdef int part
        if self.threads == 1:
            self.run_rows(&task, 0, sums)
        else:
            self.share_out(&task, sums)
        if weights == NULL:
            return
        if self.by_columns is not None:
            mig_row_factors(self.matrix.layout.rows, &task)
            self.by_columns.multiply(factors, sums)
        else:
            for part in range(1, self.threads):
                for j in range(columns):
                    sums[j] += self.private_sums[part * whole_lines(columns) + j]

    cdef void share_out(self, const mig_pass* task, double* sums) noexcept nogil:
        cdef double start = mig_clock()
        cdef int part
        if start < self.alone_until:
            for part in range(self.threads):
                self.run_part(task, part, sums)
        else:
            for part in prange(self.threads, num_threads=self.threads, schedule="static"):
                self.run_part(task, part, sums)
            self.back_off_if_crowded(start)

    cdef void run_part(self, const mig_pass* task, int part, double* sums) noexcept nogil:
        cdef double start = mig_clock()
        if part and self.private_sums != NULL:
            sums = self.private_sums + part * whole_lines(self.matrix.layout.columns)
        self.run_rows(task, part, sums)
        self.seconds[part] = mig_clock() - start

    cdef inline void run_rows(self, const mig_pass* task, int part, double* sums) noexcept nogil:
        if self.computed_rows == NULL:
            mig_row_pass(&self.matrix.layout, task, self.cuts[part], self.cuts[part + 1], sums)
        else:
            self.compute_rows(task, part, sums)

    cdef void compute_rows(self, const mig_pass* task, int part, double* sums) noexcept nogil:
        """Four rows at a time, as a small dense matrix."""
        cdef int64_t width = whole_lines(self.matrix.layout.columns), row, k
        cdef double* rows = self.computed_rows + 5 * width * part
        cdef double* spare = rows + 4 * width
        cdef mig_matrix block = self.matrix.layout
        cdef mig_pass some = task[0]
        block.values, block.stride = rows, width
        memset(sums, 0, block.columns * sizeof(double))
        for row in range(self.cuts[part], self.cuts[part + 1], 4):
            block.rows = min(4, self.cuts[part + 1] - row)
            for k in range(block.rows):
                mig_distance_row(&self.matrix.computed.places, row + k, spare, rows + k * width)
            some.weights, some.dots = task.weights + row, task.dots + row
            some.factors = task.factors + row
            mig_row_pass(&block, &some, 0, block.rows, spare)
            for k in range(block.columns):
                sums[k] += spare[k]

    cdef void back_off_if_crowded(self, double start) noexcept nogil:
        """On a busy machine, waiting for a thread that has no core can cost far more than the
        pass. Then do the same parts alone for a while, which gives the same result.
        """
        cdef double end = mig_clock(), quickest = INFINITY
        cdef int part
        for part in range(self.threads):
            quickest = min(quickest, self.seconds[part])
        cdef double lost = end - start - self.threads * quickest
        self.loss = max(self.loss + lost, -0.01)
        if self.loss > 0.001:
            self.alone_until, self.loss = end + min(16 * self.loss, 1), 0

    cdef void multiply(self, const double* x, double* dots) noexcept nogil:
        self.run(x, NULL, 0, dots, NULL, NULL)

    def __call__(self, const double[::1] x, const double[::1] weights, double exponent):
        """Return the dots, the factors and the sums of one pass."""
        cdef int64_t rows = self.matrix.layout.rows
        result = np.empty(rows), np.empty(rows), np.empty(self.matrix.layout.columns)
        cdef double[::1] dots = result[0], factors = result[1], sums = result[2]
        with nogil:
            self.run(&x[0], &weights[0], exponent, &dots[0], &factors[0], &sums[0])
        return result
