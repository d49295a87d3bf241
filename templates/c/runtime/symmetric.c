/* Whether up to eight rows equal their columns, within rounding. The array has the shape
 * [outer][n][middle][n][inner]. */
static int is_symmetric(const double *k, size_t outer, size_t n, size_t middle, size_t inner)
{
    const size_t down = middle * n * inner, others = outer * middle * inner;
    for (size_t back = 0; back < n; back += (n + 7) / 8) {
        const size_t i = n - 1 - back;
        double largest = 0, gap = 0;
        for (size_t at = 0; at < others; at++) {
            const double *matrix = k + at / (middle * inner) * n * down +
                                   at / inner % middle * n * inner + at % inner;
            for (size_t j = 0; j < n; j++) {
                const double row = matrix[i * down + j * inner];
                const double column = matrix[j * down + i * inner];
                if (!isnan(row) != !isnan(column))
                    return 0;
                if (j != i && isfinite(row))
                    largest = fmax(largest, fabs(row)), gap = fmax(gap, fabs(row - column));
            }
        }
        if (gap > 1e-6 * largest)
            return 0;
    }
    return 1;
}
