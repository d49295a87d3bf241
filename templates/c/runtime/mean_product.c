/* For each row, the mean product of `power` distinct values. After each value, means[k] is the mean
 * product of k of the values so far. `present` may be NULL. Return nonzero if memory ran out. */
static int mean_product(const double *values, const double *present, size_t rows, size_t length,
                        size_t power, double *out)
{
    double *means = (double *)malloc((power + 1) * sizeof(double));
    if (!means)
        return 1;
    for (size_t row = 0; row < rows; row++) {
        size_t seen = 0;
        for (size_t k = 0; k <= power; k++)
            means[k] = k == 0;
        for (size_t at = row * length; at < (row + 1) * length; at++) {
            if (present && present[at] == 0)
                continue;
            seen++;
            for (size_t k = seen < power ? seen : power; k > 0; k--)
                means[k] += (double)k / (double)seen * (values[at] * means[k - 1] - means[k]);
        }
        out[row] = means[power];
    }
    free(means);
    return 0;
}
