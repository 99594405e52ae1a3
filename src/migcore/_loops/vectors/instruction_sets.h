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

/* clang-cl has GNU's extensions, but does not say so. MIG_PLAIN_C does without, as MSVC must. */
#if (defined(__GNUC__) || defined(__clang__)) && !defined(MIG_PLAIN_C)
#define MIG_GNU 1
#endif

#ifdef _MSC_VER
#define restrict __restrict
#endif

#ifdef MIG_GNU
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 32")
#define UNROLL_FEW _Pragma("GCC unroll 5")
#define NO_UNROLL _Pragma("GCC unroll 1") /* leaves a short loop for the vectoriser */
#else
#define INLINE static inline
#define UNROLL
#define UNROLL_FEW
#define NO_UNROLL
#endif

#if defined(MIG_GNU) && defined(__x86_64__)
#define MIG_X86 1
#include <cpuid.h>
#include <immintrin.h>
#ifdef _MSC_VER /* clang-cl before 19 leaves these out, unless the whole file may use them */
#include <smmintrin.h>
#include <avxintrin.h>
#include <avx2intrin.h>
#include <avx512fintrin.h>
#include <avx512vlintrin.h>
#include <avx512dqintrin.h>
#endif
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
    /* By hand, as __builtin_cpu_supports needs a library that Windows lacks. */
#define HAS(word, bits) (((word) & (bits)) == (bits))
    unsigned a, b, c, d, saved_registers;
    if (__get_cpuid(1, &a, &b, &c, &d) && HAS(c, bit_OSXSAVE | bit_AVX | bit_FMA) &&
        __get_cpuid_count(7, 0, &a, &b, &c, &d)) {
        __asm__ volatile("xgetbv" : "=a"(saved_registers), "=d"(d) : "c"(0));
        if (HAS(b, bit_AVX2) && HAS(saved_registers, 0x06)) best = MIG_AVX2;
        if (best && HAS(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL) && HAS(saved_registers, 0xE0))
            best = MIG_AVX512;
    }
#undef HAS
#endif
    return mig_target = best < ceiling ? best : ceiling;
}

#endif
