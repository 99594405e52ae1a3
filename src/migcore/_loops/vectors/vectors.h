/* The vector types, and the few operations that differ between instruction sets. */
#ifndef MIGCORE_VECTORS_H
#define MIGCORE_VECTORS_H

#include "vectors/instruction_sets.h"

#define MAX_LANES 8
/* Entries to fetch ahead in a long row, as the processor stops at each page. The best distances on
 * a Xeon with AVX-512, and on an EPYC with AVX2. */
#define AHEAD (LANES == 8 ? 512 : 256)
#define AT(pointer) (*(VEC *)(pointer))
#define LANE(vector, lane) (((const double *)&(vector))[lane])

#ifdef MIG_GNU
#define VECTOR_OF(lanes) __attribute__((vector_size(8 * (lanes)), aligned(8), may_alias))
#define PREFETCH(address) __builtin_prefetch((const void *)(address), 0, 2)
#define PREFETCH_NEAR(address) __builtin_prefetch((const void *)(address), 0, 3)
/* The lanes of `value` where `test` holds, and zero elsewhere. */
#define WHERE(test, value) ((VEC)((test) & (__typeof__(test))(value)))
#define BASELINE_LANES 2
typedef double vector_baseline VECTOR_OF(2);
#else
#define PREFETCH(address)
#define PREFETCH_NEAR(address)
#define WHERE(test, value) ((test) ? (value) : 0)
#define BASELINE_LANES 1
typedef double vector_baseline;
#endif

INLINE double sum_lanes_baseline(vector_baseline vector)
{
    return LANE(vector, 0) + (BASELINE_LANES > 1 ? LANE(vector, BASELINE_LANES - 1) : 0);
}

/* sum_four: the sum of the lanes of each of four vectors. */
INLINE void sum_four_baseline(const vector_baseline *four, double *sums)
{
    for (int k = 0; k < 4; k++) sums[k] = sum_lanes_baseline(four[k]);
}

/* load_some, store_some: only the first `count` lanes, which may be none or more than all. */
INLINE vector_baseline load_some_baseline(const double *from, int64_t count)
{
    double lanes[BASELINE_LANES] = {0};
    for (int k = 0; k < BASELINE_LANES && k < count; k++) lanes[k] = from[k];
    return *(vector_baseline *)lanes;
}

INLINE void store_some_baseline(double *to, int64_t count, vector_baseline vector)
{
    for (int k = 0; k < BASELINE_LANES && k < count; k++) to[k] = LANE(vector, k);
}

/* any_lane: whether some lane is not zero. */
INLINE int any_lane_baseline(vector_baseline vector)
{
    return (LANE(vector, 0) != 0) | (LANE(vector, BASELINE_LANES - 1) != 0);
}

/* count_up_to: how many lanes are at most `limit`. */
INLINE int count_up_to_baseline(vector_baseline vector, double limit)
{
    return (LANE(vector, 0) <= limit) + (BASELINE_LANES > 1 && LANE(vector, BASELINE_LANES - 1) <= limit);
}

/* lesser, greater: lane by lane. Where either is NaN, they give the second. */
INLINE vector_baseline lesser_baseline(vector_baseline a, vector_baseline b)
{
#ifdef MIG_X86
    return _mm_min_pd(a, b);
#else
    typedef vector_baseline VEC;
    return WHERE(a < b, a) + WHERE((a < b) == 0, b);
#endif
}

INLINE vector_baseline greater_baseline(vector_baseline a, vector_baseline b)
{
#ifdef MIG_X86
    return _mm_max_pd(a, b);
#else
    return -lesser_baseline(-a, -b);
#endif
}

/* sum_each: for as many vectors as there are lanes, the sum of each. */
INLINE vector_baseline sum_each_baseline(const vector_baseline *each)
{
#if BASELINE_LANES == 2
    return (vector_baseline){each[0][0] + each[0][1], each[1][0] + each[1][1]};
#else
    return each[0];
#endif
}

/* gather: x at the next indices. Gather instructions are several times slower than plain loads on
 * many processors, so no target uses them. */
INLINE vector_baseline gather_baseline(const double *x, const int32_t *index)
{
#if BASELINE_LANES == 2
    return (vector_baseline){x[index[0]], x[index[1]]};
#else
    return x[index[0]];
#endif
}

#ifdef MIG_X86
#define TARGET_AVX2 __attribute__((target("avx2,fma")))
#define TARGET_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,avx2,fma")))
typedef double vector_avx2 VECTOR_OF(4);
typedef double vector_avx512 VECTOR_OF(8);

#define FIRST_OF_4(count) _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3))
#define FIRST_OF_8(count) \
    _mm512_cmpgt_epi64_mask(_mm512_set1_epi64(count), _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7))

INLINE TARGET_AVX2 vector_avx2 load_some_avx2(const double *from, int64_t count)
{
    return _mm256_maskload_pd(from, FIRST_OF_4(count));
}

INLINE TARGET_AVX2 void store_some_avx2(double *to, int64_t count, vector_avx2 vector)
{
    if (count >= 4) _mm256_storeu_pd(to, vector); /* a masked store is slow on AMD's processors */
    else _mm256_maskstore_pd(to, FIRST_OF_4(count), vector);
}

INLINE TARGET_AVX512 vector_avx512 load_some_avx512(const double *from, int64_t count)
{
    return _mm512_maskz_loadu_pd(FIRST_OF_8(count), from);
}

INLINE TARGET_AVX512 void store_some_avx512(double *to, int64_t count, vector_avx512 vector)
{
    _mm512_mask_storeu_pd(to, FIRST_OF_8(count), vector);
}

#define lesser_avx2 (vector_avx2)_mm256_min_pd
#define greater_avx2 (vector_avx2)_mm256_max_pd
#define lesser_avx512 (vector_avx512)_mm512_min_pd
#define greater_avx512 (vector_avx512)_mm512_max_pd

INLINE TARGET_AVX2 int any_lane_avx2(vector_avx2 vector)
{
    return _mm256_movemask_pd(_mm256_cmp_pd(vector, _mm256_setzero_pd(), _CMP_NEQ_UQ));
}

INLINE TARGET_AVX512 int any_lane_avx512(vector_avx512 vector)
{
    return _mm512_cmp_pd_mask(vector, _mm512_setzero_pd(), _CMP_NEQ_UQ);
}

INLINE TARGET_AVX2 int count_up_to_avx2(vector_avx2 vector, double limit)
{
    return __builtin_popcount(_mm256_movemask_pd(_mm256_cmp_pd(vector, _mm256_set1_pd(limit), _CMP_LE_OQ)));
}

INLINE TARGET_AVX512 int count_up_to_avx512(vector_avx512 vector, double limit)
{
    return __builtin_popcount(_mm512_cmp_pd_mask(vector, _mm512_set1_pd(limit), _CMP_LE_OQ));
}

/* Loads are the limit, so indices come two to a load. */
INLINE TARGET_AVX2 vector_avx2 gather_avx2(const double *x, const int32_t *index)
{
    uint64_t low, high;
    memcpy(&low, index, 8), memcpy(&high, index + 2, 8);
    return (vector_avx2){x[(uint32_t)low], x[low >> 32], x[(uint32_t)high], x[high >> 32]};
}

INLINE TARGET_AVX512 vector_avx512 gather_avx512(const double *x, const int32_t *index)
{
    return _mm512_insertf64x4(_mm512_castpd256_pd512(gather_avx2(x, index)), gather_avx2(x, index + 4), 1);
}

INLINE TARGET_AVX2 double sum_lanes_avx2(vector_avx2 vector)
{
    return sum_lanes_baseline(_mm256_castpd256_pd128(vector) + _mm256_extractf128_pd(vector, 1));
}

INLINE TARGET_AVX512 double sum_lanes_avx512(vector_avx512 vector)
{
    return sum_lanes_avx2(_mm512_castpd512_pd256(vector) + _mm512_extractf64x4_pd(vector, 1));
}

INLINE TARGET_AVX2 vector_avx2 sum_each_avx2(const vector_avx2 *each)
{
    __m256d ab = _mm256_hadd_pd(each[0], each[1]), cd = _mm256_hadd_pd(each[2], each[3]);
    return _mm256_blend_pd(ab, cd, 12) + _mm256_permute2f128_pd(ab, cd, 0x21);
}

INLINE TARGET_AVX512 vector_avx512 sum_each_avx512(const vector_avx512 *each)
{
    __m512d sums[4];
    UNROLL for (int k = 0; k < 4; k++)
        sums[k] = _mm512_mask_blend_pd(0xAA, each[2 * k], each[2 * k + 1]) +
                  _mm512_shuffle_pd(each[2 * k], each[2 * k + 1], 0x55);
    UNROLL for (int count = 2; count; count /= 2)
        for (int k = 0; k < count; k++)
            sums[k] = _mm512_shuffle_f64x2(sums[2 * k], sums[2 * k + 1], 0x88) +
                      _mm512_shuffle_f64x2(sums[2 * k], sums[2 * k + 1], 0xDD);
    return sums[0];
}

INLINE TARGET_AVX2 void sum_four_avx2(const vector_avx2 *four, double *sums)
{
    _mm256_storeu_pd(sums, sum_each_avx2(four));
}

INLINE TARGET_AVX512 void sum_four_avx512(const vector_avx512 *four, double *sums)
{
    vector_avx2 halves[4];
    UNROLL for (int k = 0; k < 4; k++)
        halves[k] = _mm512_castpd512_pd256(four[k]) + _mm512_extractf64x4_pd(four[k], 1);
    sum_four_avx2(halves, sums);
}
#endif

#endif
