@cython.final
cdef class BlockStep(Step):
    """``w' = G w`` for a G of square blocks, most of them zero, such as ages by regions."""

    cdef list passes
    cdef void** blocks  # the passes again, where they can be reached without the GIL
    cdef const int64_t[:, ::1] places
    cdef int64_t width
    cdef double* product

    def __init__(self, list blocks, const int64_t[:, ::1] places, int64_t size, int workers):
        """``places`` has each block's first row and first column."""
        self.passes = [RowPass(block, workers, dots_only=True) for block in blocks]
        self.blocks = <void**>self.allocate(len(blocks) * sizeof(void*))
        self.places, self.size, self.work = places, size, sum([block.work for block in blocks])
        for k, block in enumerate(blocks):
            self.blocks[k], self.width = <void*>self.passes[k], (<PackedMatrix>block).layout.rows
        self.product = self.doubles(self.width)

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        cdef int64_t k, i
        for i in range(self.size):
            after[i] = 0
        for k in range(self.places.shape[0]):
            (<RowPass>self.blocks[k]).multiply(now + self.places[k, 1], self.product)
            for i in range(self.width):
                after[self.places[k, 0] + i] += self.product[i]
        return DONE


@cython.final
cdef class SequenceStep(Step):
    """A different step each period. After the last, start again or keep to it."""

    cdef list keep_alive
    cdef void** steps
    cdef int64_t count
    cdef bint cycle

    def __init__(self, list steps, bint cycle):
        self.keep_alive, self.count, self.cycle = list(steps), len(steps), cycle
        self.steps = <void**>self.allocate(self.count * sizeof(void*))
        self.size, self.work = (<Step?>steps[0]).size, max([step.work for step in steps])
        for k, step in enumerate(steps):
            self.steps[k] = <void*>step

    cdef Status advance(
        self, const double* now, double total, double* after, int64_t period
    ) noexcept nogil:
        cdef int64_t k = period % self.count if self.cycle else min(period, self.count - 1)
        return (<Step>self.steps[k]).advance(now, total, after, period)
