static TARGET void NAME(invert_step)(double *a, int64_t size, int64_t stride, int64_t k,
                                     double pivot, double *column)
{
    double *row = a + k * stride;
    /* The column goes first, as a vector load that follows a single store would wait for it. */
    for (int64_t i = 0; i < size; i++) column[i] = a[i * stride + k], a[i * stride + k] = i == k;
    column[k] = 0;
    for (int64_t j = 0; j < stride; j += 2 * LANES) {
        const VEC low = AT(row + j) *= 1 / pivot, high = AT(row + j + LANES) *= 1 / pivot;
        for (int64_t i = 0; i < size; i++) {
            const double factor = column[i];
            AT(a + i * stride + j) -= factor * low;
            AT(a + i * stride + j + LANES) -= factor * high;
        }
    }
}
