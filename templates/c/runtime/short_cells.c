#ifdef __GNUC__
/* Short cells are taken four at a time, side by side in vectors, so that none waits for its own
 * mean. ACROSS(y, n) is a vector of the values at the same place in neighbouring cells. */
#if defined(__x86_64__) && defined(__linux__)
#define WIDE_DOUBLES 4
#define ACROSS(y, n) {(y)[0], (y)[n], (y)[2 * (n)], (y)[3 * (n)]}
#else
#define WIDE_DOUBLES 2
#define ACROSS(y, n) {(y)[0], (y)[n]}
#endif
typedef double doubles __attribute__((vector_size(WIDE_DOUBLES * sizeof(double))));
#define VECTORS (4 / WIDE_DOUBLES)
#define SHORT_CELL (128 / RESPONSES)
#define IN_VECTOR(r) (less_first[r][i][l] - mean[r][l])

WIDE static void reduce_four_cells(const double *y, size_t c, size_t cells, size_t n,
                                   double *firsts, double *totals, double *const *sums)
{
    const size_t ahead = (c + 8) * n + 512 < cells * n ? 4 * n + 512 : 0;
    doubles less_first[RESPONSES][SHORT_CELL][VECTORS], mean[RESPONSES][VECTORS];
    doubles lanes[CELL_SUMS][VECTORS];
    const doubles zero = {0};
    for (int m = 0; m < CELL_SUMS; m++) /* GCC makes slower code of an initialiser. */
        for (size_t l = 0; l < VECTORS; l++)
            lanes[m][l] = zero;
    for (size_t r = 0; r < RESPONSES; r++) {
        const double *values = y + (r * cells + c) * n;
        doubles first[VECTORS], total[VECTORS] = {{0}};
        for (size_t l = 0; l < VECTORS; l++) {
            const doubles value = ACROSS(values + l * WIDE_DOUBLES * n, n);
            first[l] = value;
        }
        for (size_t i = 0; i < n; i++) {
            __builtin_prefetch(values + ahead + 4 * i);
            for (size_t l = 0; l < VECTORS; l++) {
                const doubles value = ACROSS(values + l * WIDE_DOUBLES * n + i, n);
                total[l] += less_first[r][i][l] = value - first[l];
            }
        }
        for (size_t l = 0; l < VECTORS; l++)
            mean[r][l] = total[l] / (double)n;
        memcpy(firsts + r * cells + c, first, sizeof first);
        memcpy(totals + r * cells + c, total, sizeof total);
    }
    for (size_t i = 0; i < n; i++)
        for (size_t l = 0; l < VECTORS; l++) {
            ADD_PRODUCTS(doubles, IN_VECTOR, IN_LANE)
        }
    for (int m = 0; m < CELL_SUMS; m++)
        if (sums[m])
            memcpy(sums[m] + c, lanes[m], sizeof lanes[m]);
}
#endif

/* Reduce as many cells as can be taken four at a time, and return their number. */
static size_t reduce_short_cells(const double *y, size_t cells, size_t n, double *firsts,
                                 double *totals, double *const *sums)
{
    size_t c = 0;
#ifdef __GNUC__
    for (; n <= SHORT_CELL && c + 4 <= cells && CAN_RUN_WIDE; c += 4)
        reduce_four_cells(y, c, cells, n, firsts, totals, sums);
#endif
    return c;
}
