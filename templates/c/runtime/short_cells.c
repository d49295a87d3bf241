#ifdef __GNUC__
/* Short cells are taken four at a time, as two pairs, so that none waits for its own mean. */
typedef double pair __attribute__((vector_size(2 * sizeof(double))));
#define SHORT_CELL (128 / RESPONSES)
#define IN_PAIR(r) (less_first[r][i][l] - mean[r][l])

static void reduce_four_cells(const double *y, size_t c, size_t cells, size_t n, double *firsts,
                              double *totals, double *const *sums)
{
    const size_t ahead = (c + 8) * n + 512 < cells * n ? 4 * n + 512 : 0;
    pair less_first[RESPONSES][SHORT_CELL][2], mean[RESPONSES][2];
    pair lanes[CELL_SUMS][2] = {{{0}}};
    for (size_t r = 0; r < RESPONSES; r++) {
        const double *values = y + (r * cells + c) * n;
        const pair first[2] = {{values[0], values[n]}, {values[2 * n], values[3 * n]}};
        pair total[2] = {{0}};
        for (size_t i = 0; i < n; i++) {
            __builtin_prefetch(values + ahead + 4 * i);
            for (size_t l = 0; l < 2; l++) {
                const pair value = {values[2 * l * n + i], values[(2 * l + 1) * n + i]};
                total[l] += less_first[r][i][l] = value - first[l];
            }
        }
        for (size_t l = 0; l < 2; l++) {
            mean[r][l] = total[l] / (double)n;
            memcpy(firsts + r * cells + c + 2 * l, first + l, sizeof(pair));
            memcpy(totals + r * cells + c + 2 * l, total + l, sizeof(pair));
        }
    }
    for (size_t i = 0; i < n; i++)
        for (size_t l = 0; l < 2; l++) {
            ADD_PRODUCTS(pair, IN_PAIR, IN_LANE)
        }
    for (int m = 0; m < CELL_SUMS; m++)
        for (size_t l = 0; l < 2 && sums[m]; l++)
            memcpy(sums[m] + c + 2 * l, lanes[m] + l, sizeof(pair));
}
#endif

/* Reduce as many cells as can be taken four at a time, and return their number. */
static size_t reduce_short_cells(const double *y, size_t cells, size_t n, double *firsts,
                                 double *totals, double *const *sums)
{
    size_t c = 0;
#ifdef __GNUC__
    for (; n <= SHORT_CELL && c + 4 <= cells; c += 4)
        reduce_four_cells(y, c, cells, n, firsts, totals, sums);
#endif
    return c;
}
