# Gamma variates by Marsaglia and Tsang's squeeze (2000), on normal ones from their ziggurat.
# NumPy's generator takes longer to seed and to draw a small table than a projection of it takes.

cdef enum:
    LAYERS = 256

cdef struct Uniforms:
    uint64_t state[32]
    double batch[BATCH]
    int left

# Each layer's half width, and the density there. The first is the base with the tail, by its area.
cdef double LAYER_WIDTH[LAYERS + 1]
cdef double LAYER_HEIGHT[LAYERS + 1]


cdef void stack_layers() noexcept:
    cdef double edge = 3.6541528853610088, area = 4.92867323399e-3
    cdef int k
    LAYER_WIDTH[1], LAYER_HEIGHT[1] = edge, exp(-edge * edge / 2)
    LAYER_WIDTH[0], LAYER_HEIGHT[LAYERS] = area / LAYER_HEIGHT[1], 1
    for k in range(2, LAYERS):
        LAYER_HEIGHT[k] = LAYER_HEIGHT[k - 1] + area / LAYER_WIDTH[k - 1]
        LAYER_WIDTH[k] = sqrt(-2 * log(LAYER_HEIGHT[k]))


stack_layers()


cdef inline double next_uniform(Uniforms* source) noexcept nogil:
    if not source.left:
        mig_fill_uniform(source.state, source.batch)
        source.left = BATCH
    source.left -= 1
    return source.batch[source.left]


cdef inline double next_normal(Uniforms* source) noexcept nogil:
    cdef double place, x, low
    cdef int k
    while True:
        place = LAYERS * next_uniform(source)
        k = <int>place
        x = (2 * (place - k) - 1) * LAYER_WIDTH[k]
        if fabs(x) < LAYER_WIDTH[k + 1]:
            return x
        while k == 0:
            place = -log(next_uniform(source)) / LAYER_WIDTH[1]
            if -2 * log(next_uniform(source)) > place * place:
                return copysign(LAYER_WIDTH[1] + place, x)
        low = LAYER_HEIGHT[k]
        if low + next_uniform(source) * (LAYER_HEIGHT[k + 1] - low) < exp(-x * x / 2):
            return x


cdef inline uint64_t scrambled(uint64_t x) noexcept nogil:
    """SplitMix64's one-to-one mixing."""
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ x >> 27) * 0x94D049BB133111EBULL
    return x ^ x >> 31


def draw_gammas(
    double[::1] table,
    const Py_ssize_t[::1] cells,
    const double[::1] shape,
    const double[::1] scale,
    const uint64_t[::1] key,
    uint64_t number,
):
    """Overwrite these cells. The 32 words of ``key`` and the draw's ``number`` decide the rest."""
    cdef Uniforms source
    cdef int64_t k
    cdef double d, c, x, v, u
    with nogil:
        source.left = 0
        for k in range(32):
            source.state[k] = scrambled(key[k] + number * 0x9E3779B97F4A7C15ULL)
        for k in range(cells.shape[0]):
            d = shape[k] + (shape[k] < 1) - 1.0 / 3
            c = 1 / sqrt(9 * d)
            while True:
                x, u = next_normal(&source), next_uniform(&source)
                v = (1 + c * x) * (1 + c * x) * (1 + c * x)
                x *= x
                if v > 0 and (u < 1 - 0.0331 * x * x or log(u) < x / 2 + d * (1 - v + log(v))):
                    break
            table[cells[k]] = d * v * scale[k]
            if shape[k] < 1:
                table[cells[k]] *= exp(log(next_uniform(&source)) / shape[k])
