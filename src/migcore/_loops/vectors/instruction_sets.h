/* The choice of instruction set, made once at import.
 *
 * A vector loop is written once, in a *_loop.h file, in terms of the macros that
 * each_target.h defines. DISPATCH(name) is then the copy that suits this processor.
 */
#ifndef MIGCORE_DISPATCH_H
#define MIGCORE_DISPATCH_H

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

enum { MIG_BASELINE, MIG_AVX2, MIG_AVX512 };
static int mig_target = MIG_BASELINE;

#ifdef _OPENMP
#include <omp.h>
#define MIG_HAS_OPENMP 1
#define mig_clock omp_get_wtime
#else
#define MIG_HAS_OPENMP 0
#define mig_clock() 0.0
#endif

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 32")
#define UNROLL_FEW _Pragma("GCC unroll 5")
#define NO_UNROLL _Pragma("GCC unroll 1") /* leaves a short loop for the vectoriser */
#else
#define restrict __restrict
#define INLINE static __forceinline
#define UNROLL
#define UNROLL_FEW
#define NO_UNROLL
#endif

#if defined(__GNUC__) && defined(__x86_64__)
#define MIG_X86 1
#include <immintrin.h>
#define DISPATCH(name) \
    (mig_target == MIG_AVX512 ? name##_avx512 : mig_target == MIG_AVX2 ? name##_avx2 : name##_baseline)
#else
#define DISPATCH(name) name##_baseline
#endif

/* Use the widest instruction set that the processor has, up to `ceiling`. */
static int mig_choose_target(int ceiling)
{
    int best = MIG_BASELINE;
#ifdef MIG_X86
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        best = MIG_AVX2;
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vl"))
            best = MIG_AVX512;
    }
#endif
    return mig_target = best < ceiling ? best : ceiling;
}

#endif
