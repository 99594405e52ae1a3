/* Compile the file named by LOOP_FILE once for each instruction set. That file may use:
 *
 *   NAME(f)   the name of this copy of f
 *   TARGET    the attribute that lets a function use this instruction set
 *   VEC       a vector of LANES doubles, which need not be aligned
 */
#include "vectors/vectors.h"

#define VEC NAME(vector)

#define NAME(name) name##_baseline
#define TARGET
#define LANES BASELINE_LANES
#include LOOP_FILE
#undef NAME
#undef TARGET
#undef LANES

#ifdef MIG_X86
#define NAME(name) name##_avx2
#define TARGET TARGET_AVX2
#define LANES 4
#include LOOP_FILE
#undef NAME
#undef TARGET
#undef LANES

#define NAME(name) name##_avx512
#define TARGET TARGET_AVX512
#define LANES 8
#include LOOP_FILE
#undef NAME
#undef TARGET
#undef LANES
#endif

#undef VEC
#undef LOOP_FILE
