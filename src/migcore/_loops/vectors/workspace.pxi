# What every loop shares: the instruction set, statuses and scratch memory.

cimport cython
from cython.parallel cimport prange
from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.math cimport (
    INFINITY, copysign, exp, expm1, fabs, frexp, ldexp, log, nextafter, pow, sqrt
)
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t, uintptr_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcmp, memcpy, memmove, memset

import os

import numpy as np

cdef extern from "vectors/instruction_sets.h" nogil:
    int MIG_HAS_OPENMP
    double mig_clock()
    int mig_choose_target(int ceiling)


cpdef enum Status:
    DONE
    UNFINISHED  # the slice ran out; call again to go on
    INADMISSIBLE  # a value went negative or overflowed
    OVERDRAWN  # a region sends out more people than it has
    STALLED


def choose_instruction_set(str ceiling):
    """Use the widest vectors that the processor has, up to these, and say which they are."""
    names = ("baseline", "avx2", "avx512")
    if ceiling not in names:
        raise ImportError(f"MIGCORE_SIMD is {ceiling!r}; use one of {', '.join(names)}")
    return names[mig_choose_target(names.index(ceiling))]


INSTRUCTION_SET = choose_instruction_set(os.environ.get("MIGCORE_SIMD", "").lower() or "avx512")
HAS_OPENMP = bool(MIG_HAS_OPENMP)


cdef inline int64_t whole_lines(int64_t count) noexcept nogil:
    """Round a number of doubles up to whole cache lines."""
    return (count + 7) // 8 * 8


@cython.final
cdef class Block:
    """Memory that starts on a cache line, so that vector loads do not straddle two."""

    cdef void* allocation
    cdef void* start

    def __cinit__(self, size_t size, bint zeroed):
        self.allocation = calloc(size + 128, 1) if zeroed else malloc(size + 128)
        if self.allocation == NULL:
            raise MemoryError()
        self.start = <void*>((<uintptr_t>self.allocation + 63) // 64 * 64)

    def __dealloc__(self):
        free(self.allocation)


cdef class Workspace:
    """An object whose scratch arrays live as long as it does."""

    cdef list blocks

    def __cinit__(self):
        self.blocks = []

    cdef void* allocate(self, size_t size, bint zeroed=True) except NULL:
        cdef Block block = Block(size, zeroed)
        self.blocks.append(block)
        return block.start

    cdef double* doubles(self, int64_t count) except NULL:
        """Zeros, padded to whole lines so that a vector loop needs no remainder."""
        return <double*>self.allocate(whole_lines(count) * sizeof(double))

    cdef double* copy_of(self, const double[::1] values) except NULL:
        cdef double* copy = self.doubles(values.shape[0])
        if values.shape[0]:
            memcpy(copy, &values[0], values.shape[0] * sizeof(double))
        return copy
