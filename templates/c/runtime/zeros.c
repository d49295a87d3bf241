/* An array of zeros, or NULL. The count is a double, so that a product of counts cannot overflow. */
static double *zeros(double count)
{
    return count < (double)(SIZE_MAX / 16) ? (double *)calloc((size_t)count, sizeof count) : NULL;
}
