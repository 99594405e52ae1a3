cdef extern from "vectors/distance_rows.h" nogil:
    ctypedef struct mig_places:
        int64_t size
        const double* x
        const double* y
        const double* z
        double diameter, least
        int logarithmic
        double coefficient, centre

    void mig_distance_row(const mig_places*, int64_t origin, double* cost, double* decay)


@cython.final
cdef class DistanceRows:
    """The table of distance_rows.h. ``points`` has a row each for x, y and z."""

    cdef mig_places places
    cdef object points

    def __init__(
        self, const double[:, ::1] points, double diameter, double least, bint logarithmic,
        double coefficient, double centre,
    ):
        self.points = points
        self.places = mig_places(
            points.shape[1], &points[0, 0], &points[1, 0], &points[2, 0],
            diameter, least, logarithmic, coefficient, centre,
        )

    def fill(self, int64_t first, double[:, ::1] cost, double[:, ::1] decay):
        """Write the rows from ``first`` on."""
        cdef int64_t row
        with nogil:
            for row in range(decay.shape[0]):
                mig_distance_row(&self.places, first + row, &cost[row, 0], &decay[row, 0])
