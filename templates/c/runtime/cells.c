/* ---- From the data to cells ----
 * A cell's values differ only in their level of the last factor. The module defines CELL_SUMS, and
 * ADD_PRODUCTS(type, DEVIATION, SUM), which adds each product of DEVIATION(response) to SUM(i). */

/* Long sums are taken in chunks, which bounds their rounding error. */
#define CHUNK 4096
#define CELL_LANES 4

/* A cell's mean is held as y[0] + total / n, so that differences between cells lose no digits. */
static double total_about_first(const double *y, size_t n)
{
    const double first = y[0];
    double total = 0;
    size_t i = 0;
    while (i + LANES <= n) {
        double lanes[LANES] = {0};
        for (const size_t end = smaller(n, i + CHUNK); i + LANES <= end; i += LANES)
            for (size_t l = 0; l < LANES; l++)
                lanes[l] += y[i + l] - first;
        total += ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) +
                 ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
    }
    for (; i < n; i++)
        total += y[i] - first;
    return total;
}

#if CELL_SUMS
#define IN_CELL(r) ((y[(r) * size + i + l] - first[r]) - mean[r])
#define IN_LANE(m) lanes[m][l]
#define IN_TOTAL(m) sums[m]

/* The sums of products of deviations from the mean. Each response is `size` after the last. */
static void sum_cell(const double *y, size_t size, size_t n, const double *first,
                     const double *mean, double *out)
{
    double sums[CELL_SUMS] = {0};
    size_t i = 0;
    while (i + CELL_LANES <= n) {
        double lanes[CELL_SUMS][CELL_LANES] = {{0}};
        for (const size_t end = smaller(n, i + CHUNK); i + CELL_LANES <= end; i += CELL_LANES)
            ACROSS_LANES for (size_t l = 0; l < CELL_LANES; l++) {
                ADD_PRODUCTS(double, IN_CELL, IN_LANE)
            }
        for (int m = 0; m < CELL_SUMS; m++)
            sums[m] += (lanes[m][0] + lanes[m][2]) + (lanes[m][1] + lanes[m][3]);
    }
    for (size_t l = 0; l < CELL_LANES - 1 && i + l < n; l++) {
        ADD_PRODUCTS(double, IN_CELL, IN_TOTAL)
    }
    memcpy(out, sums, sizeof sums);
}
#endif

/* One pass over the cells from number c on. A NULL in `sums` is a sum that is not wanted. */
static void reduce_cells_from(size_t c, const double *y, size_t cells, size_t n, double *firsts,
                              double *totals, double *const *sums)
{
    for (y += c * n; c < cells; c++, y += n) {
        double first[RESPONSES], mean[RESPONSES], found[CELL_SUMS + 1];
        for (size_t r = 0; r < RESPONSES; r++) {
            firsts[r * cells + c] = first[r] = y[r * cells * n];
            totals[r * cells + c] = total_about_first(y + r * cells * n, n);
            mean[r] = totals[r * cells + c] / (double)n;
        }
#if CELL_SUMS
        sum_cell(y, cells * n, n, first, mean, found);
        for (int m = 0; m < CELL_SUMS; m++)
            if (sums[m])
                sums[m][c] = found[m];
#else
        (void)first, (void)mean, (void)found, (void)sums;
#endif
    }
}
