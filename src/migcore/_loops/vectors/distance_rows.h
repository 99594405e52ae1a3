/* Rows of a table that is never stored: a function of the great-circle distance between places.
 *
 *     cost  = ln km, or km           decay = exp(coefficient (cost - centre))
 *
 * The C library's functions take one number at a time. These have no branches, so loops over them
 * vectorise, and are right to a few units in the last place.
 */
#ifndef MIGCORE_DISTANCE_ROWS_H
#define MIGCORE_DISTANCE_ROWS_H

#include "vectors/vectors.h"

typedef struct {
    int64_t size;
    const double *x, *y, *z; /* on a sphere of diameter 1 */
    double diameter, least;  /* in km: the globe's, and the shortest distance that counts */
    int logarithmic;
    double coefficient, centre;
} mig_places;

#define LN2_HIGH 0x1.62e42fee00000p-1
#define LN2_LOW 0x1.a39ef35793c76p-33
#define ROUNDER 0x1.8p52 /* adding this leaves a whole number in the lowest bits */

INLINE uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

INLINE double with_bits(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* asin(h) / h, for h * h up to 1/4: a Chebyshev fit. */
INLINE double arc_over_chord(double square)
{
    static const double terms[] = {
        0.03150477675162431, -0.011693559679531318, 0.01825637024213353,
        0.009376473481056654, 0.01432423514994457, 0.017313700945909897,
        0.022374928823605693, 0.030381820752221768, 0.04464286038603156,
        0.07499999995624415, 0.16666666666689706, 0.9999999999999998};
    double sum = terms[0];
    UNROLL for (int k = 1; k < 12; k++) sum = sum * square + terms[k];
    return sum;
}

/* For a positive, normal number, by the series of 2 atanh((m - 1) / (m + 1)). */
INLINE double plain_log(double value)
{
    const uint64_t exponent = (bits_of(value) + (bits_of(1) - bits_of(0.70710678118654752))) >> 52;
    const double m = with_bits(bits_of(value) - ((exponent - 1023) << 52));
    const double twos = with_bits(bits_of(ROUNDER) + exponent) - (ROUNDER + 1023);
    const double s = (m - 1) / (m + 1);
    double sum = 2.0 / 19;
    UNROLL for (int k = 17; k > 0; k -= 2) sum = sum * (s * s) + 2.0 / k;
    return twos * LN2_HIGH + (s * sum + twos * LN2_LOW);
}

INLINE double plain_exp(double power)
{
    static const double terms[] = {
        1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040,
        1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1};
    power = power < -700 ? -700 : power > 700 ? 700 : power;
    const double rounded = power * 1.4426950408889634 + ROUNDER, twos = rounded - ROUNDER;
    const double rest = power - twos * LN2_HIGH - twos * LN2_LOW;
    double sum = terms[0];
    UNROLL for (int k = 1; k < 13; k++) sum = sum * rest + terms[k];
    return with_bits(bits_of(sum) + (bits_of(rounded) << 52));
}

#define LOOP_FILE "vectors/distance_rows_loop.h"
#include "vectors/each_target.h"

#define mig_distance_row DISPATCH(distance_row)

#endif
