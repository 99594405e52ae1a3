# Steps that work on a system's own flows M, so that a large table is never copied.

@cython.final
cdef class FlowStep(Step):
    """``w' = G w``, with ``G = diag(staying) + Mᵀ diag(per_person)`` and M dense."""

    cdef RowPass flows
    cdef double* per_person
    cdef double* staying
    cdef double* weights

    def __init__(
        self,
        PackedMatrix flows not None,
        const double[::1] per_person,
        const double[::1] staying,
        int workers,
    ):
        self.flows, self.size, self.work = RowPass(flows, workers), flows.layout.rows, flows.work
        self.per_person, self.staying = self.copy_of(per_person), self.copy_of(staying)
        self.weights = self.doubles(self.size)

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        cdef int64_t i
        for i in range(self.size):
            self.weights[i] = now[i] * self.per_person[i]
        self.flows.run(NULL, self.weights, 0, NULL, NULL, after)
        for i in range(self.size):
            after[i] += self.staying[i] * now[i]
        return DONE


@cython.final
cdef class FlowAttractionStep(Step):
    """``AttractionStep`` with the affinities ``M diag(per_resident)``.

    ``flows`` has a row for each of ``origins``. Any other region's movers arrive nowhere.
    """

    cdef RowPass flows
    cdef const Py_ssize_t[::1] origins
    cdef double* per_resident
    cdef double* out_rate
    cdef double* persistence
    cdef double* pull
    cdef double* leavers
    cdef double* attraction
    cdef double* z

    def __init__(
        self,
        PackedMatrix flows not None,
        const Py_ssize_t[::1] origins,
        const double[::1] per_resident,
        const double[::1] out_rate,
        const double[::1] persistence,
        int workers,
    ):
        self.flows, self.origins = RowPass(flows, workers), origins
        self.size, self.work, self.least_share = flows.layout.columns, flows.work, LEAST_SHARE
        self.per_resident, self.out_rate = self.copy_of(per_resident), self.copy_of(out_rate)
        self.persistence, self.pull = self.copy_of(persistence), self.doubles(self.size)
        self.leavers, self.attraction = self.doubles(self.size), self.doubles(self.size)
        self.z = self.doubles(self.size)

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        cdef double unit = 1 / total if total > 0 else 0
        cdef int64_t i, k
        for i in range(self.size):
            self.pull[i] = now[i] * unit * self.per_resident[i]
        for k in range(self.origins.shape[0]):
            self.leavers[k] = now[self.origins[k]] * unit * self.out_rate[self.origins[k]]
        self.flows.run(self.pull, self.leavers, -1, self.attraction, self.z, after)
        for i in range(self.size):
            after[i] = now[i] * (self.persistence[i] + after[i] * self.per_resident[i])
        for k in range(self.origins.shape[0]):
            if self.attraction[k] == 0:  # with no inhabited destination, it keeps its people
                after[self.origins[k]] += now[self.origins[k]] * self.out_rate[self.origins[k]]
        return DONE
