# The linear programmes of the search: can one more variable be held at zero in
#
#     s[j] + slope[j] t + sum_i z[i] reach[i, j] = 1,    z, s, t in [0, 1] ?
#
# The tableau only guides. "No" is said only on a certificate that is checked against `reach`
# itself, so rounding in the tableau can cost time but never an equilibrium.

cdef extern from "equilibria/simplex.h" nogil:
    int mig_leaving_row(const double*, const double*, int, double*)
    void mig_pivot(double*, int, int, int, int, const double*, double*, double*)
    void mig_distances_to_zero(const double*, int, int, const double*, double*)
    void mig_combine_rows(const double*, int, int, const int*, const double*, double*)

cdef double SMALLEST_PIVOT = 1e-9
# A certificate must hold with each equation out by this much, which is more than a solution may be.
cdef double CERTIFICATE_MARGIN = 1e-9


cdef struct Tableau:
    # Variables are numbered z, then s, then t and 1 - t. The basic ones equal column 0 less the
    # other columns times their variables. Columns 1 to `free` may enter. After them come those of
    # each s that is held at zero, which certificates need.
    int free, columns
    int* place  # a basic variable's row, or minus a non-basic one's column
    int* in_row
    int* in_column
    int* held
    double* lengths
    double* cells


@cython.final
cdef class Simplex(Workspace):
    """A stack of tableaux, one for each level of the search."""

    cdef int regions, height
    cdef int64_t header  # bytes from a tableau's `place` to its `cells`
    cdef Tableau* levels
    cdef double* equations  # a row for each j: reach[:, j], then slope[j]
    cdef double* unit
    cdef double* work
    cdef double* weights
    cdef int* which
    cdef readonly int64_t pivots

    def __init__(self, const double[:, ::1] reach, const double[::1] slope, int depth):
        cdef int n = reach.shape[0], height = whole_lines(n + 1), width = whole_lines(n + 5), i, j
        cdef int variables = 2 * width
        self.regions, self.height = n, height
        self.header = 3 * variables * sizeof(int) + width * sizeof(double)
        self.levels = <Tableau*>self.allocate(depth * sizeof(Tableau))
        cdef int64_t size = self.header + width * height * sizeof(double)
        # Most levels are never reached, and the rest are copied from the root.
        cdef char* memory = <char*>self.allocate(depth * size, False)
        memset(memory, 0, size)
        cdef Tableau* tableau
        for i in range(depth):
            tableau = self.levels + i
            tableau.place = <int*>(memory + i * size)
            tableau.held = tableau.place + variables
            tableau.in_row = tableau.held + variables
            tableau.in_column = tableau.in_row + width
            tableau.lengths = <double*>(tableau.in_column + width)
            tableau.cells = tableau.lengths + width
        self.equations, self.unit = self.doubles(n * height), self.doubles(2 * height)
        self.work, self.weights = self.doubles(height), self.doubles(height)
        self.which = <int*>self.allocate(height * sizeof(int))
        self.unit[height] = 1
        for j in range(n):
            for i in range(n):
                self.equations[j * height + i] = reach[i, j]
            self.equations[j * height + n] = slope[j]
        self.set_up_root(np.any(slope))

    cdef void set_up_root(self, bint with_t) noexcept nogil:
        """Start from z = 0 and t = 0, which is feasible."""
        cdef Tableau* root = self.levels
        cdef int n = self.regions, i, j
        root.free = n + with_t
        root.columns = root.free + 1
        for j in range(n + 1):
            root.in_row[j] = n + j if j < n else 2 * n + 1
            root.place[root.in_row[j]], root.cells[j] = j, 1
        for i in range(root.free):
            root.in_column[i + 1] = i if i < n else 2 * n
            root.place[root.in_column[i + 1]] = -(i + 1)
            for j in range(n):
                root.cells[(i + 1) * self.height + j] = self.equations[j * self.height + i]
                root.lengths[i + 1] += self.equations[j * self.height + i] ** 2
        root.cells[(n + 1) * self.height + n] = with_t

    cdef void copy(self, const Tableau* source, Tableau* target) noexcept nogil:
        target.free, target.columns = source.free, source.columns
        cdef int64_t columns = (source.columns + 3) // 4 * 4  # a pivot takes four at a time
        memcpy(target.place, source.place, self.header + columns * self.height * sizeof(double))

    cdef bint hold_at_zero(self, Tableau* tableau, int variable) noexcept nogil:
        """Drive the variable to zero and keep it there; false if that is proved impossible."""
        cdef int row = tableau.place[variable], column, leaving, k
        cdef double entry, least, score, best
        tableau.held[variable] = True
        for _ in range(4 * self.regions + 20):  # past this, it is cycling
            if tableau.place[variable] < 0:
                break
            # The steepest edge; and a bound on the variable, as no other can exceed 1.
            column, best, least = 0, 0, tableau.cells[row]
            for k in range(1, tableau.free + 1):
                entry = tableau.cells[k * self.height + row]
                entry = entry if entry > SMALLEST_PIVOT else 0
                least -= entry
                score = entry * entry / (1 + tableau.lengths[k])
                column = k if score > best else column
                best = score if score > best else best
            if least > 0 and self.proves_infeasible(tableau, row):
                return False
            if column == 0:
                break
            leaving = mig_leaving_row(
                tableau.cells, tableau.cells + column * self.height, self.height, self.work
            )
            if leaving < 0 or tableau.cells[column * self.height + leaving] < SMALLEST_PIVOT:
                leaving = row
            self.pivot(tableau, leaving, column)
        if tableau.place[variable] >= 0:
            self.force_out(tableau, row)
        if tableau.place[variable] < 0:
            self.retire(tableau, -tableau.place[variable])
        return True

    cdef const double* distances_to_zero(self, const Tableau* tableau) noexcept nogil:
        """For each row, roughly how far the vertex must move for its variable to reach zero."""
        mig_distances_to_zero(tableau.cells, self.height, tableau.free, tableau.lengths, self.work)
        return self.work

    cdef void force_out(self, Tableau* tableau, int row) noexcept nogil:
        """The variable is as good as zero, or at least not proved otherwise: call it zero."""
        cdef int column = 0, k
        cdef double largest = SMALLEST_PIVOT
        tableau.cells[row] = 0
        for k in range(1, tableau.free + 1):
            if fabs(tableau.cells[k * self.height + row]) > largest:
                column, largest = k, fabs(tableau.cells[k * self.height + row])
        if column:
            self.pivot(tableau, row, column)

    cdef bint proves_infeasible(self, const Tableau* tableau, int row) noexcept nogil:
        """Whether the mix of equations that makes up this row cannot be met within the bounds."""
        cdef int n = self.regions, count = 0, variable, k
        cdef double shortfall = 0, size = 0, weight
        for k in range(tableau.columns):
            variable = tableau.in_column[k] if k else tableau.in_row[row]
            self.which[count] = variable - n
            self.weights[count] = tableau.cells[k * self.height + row] if k else 1
            count += n <= variable < 2 * n
        for k in range(count):
            weight = self.weights[k]
            size += fabs(weight)
            shortfall += weight if tableau.held[n + self.which[k]] else min(weight, 0)
        mig_combine_rows(self.equations, count, self.height, self.which, self.weights, self.work)
        for k in range(n):
            shortfall -= max(self.work[k], 0) * (1 - tableau.held[k])
        return shortfall - max(self.work[n], 0) > CERTIFICATE_MARGIN * size

    cdef void pivot(self, Tableau* tableau, int row, int column) noexcept nogil:
        cdef int entering = tableau.in_column[column], leaving = tableau.in_row[row]
        mig_pivot(
            tableau.cells, self.height, tableau.columns, row, column,
            self.unit + self.height - row, self.work, tableau.lengths,
        )
        tableau.in_row[row], tableau.in_column[column] = entering, leaving
        tableau.place[entering], tableau.place[leaving] = row, -column
        self.pivots += 1

    cdef void retire(self, Tableau* tableau, int column) noexcept nogil:
        """Take a column out of the free ones. That of a z is not needed again."""
        cdef int last = tableau.free
        if column > last:
            return
        tableau.free -= 1
        if tableau.in_column[column] < self.regions:
            tableau.columns -= 1
            self.move(tableau, last, column)
            self.move(tableau, tableau.columns, last)
        else:
            self.move(tableau, column, tableau.columns)
            self.move(tableau, last, column)
            self.move(tableau, tableau.columns, last)

    cdef inline void move(self, Tableau* tableau, int source, int target) noexcept nogil:
        if source != target:
            memcpy(
                tableau.cells + target * self.height,
                tableau.cells + source * self.height,
                self.height * sizeof(double),
            )
            tableau.lengths[target] = tableau.lengths[source]
            tableau.in_column[target] = tableau.in_column[source]
            tableau.place[tableau.in_column[target]] = -target
