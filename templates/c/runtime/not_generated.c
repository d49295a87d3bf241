/* ---- Functions that the header declares, and that this module lacks the tables for ---- */

#if !PRODUCTS
int PUBLIC(product)(const char *a, const char *b, const size_t *levels, double *coefficients)
{
    (void)a, (void)b, (void)levels, (void)coefficients;
    return NOT_GENERATED;
}

int PUBLIC(estimate_covariance)(const char *a, const char *b, const double *y, const size_t *levels,
                                const double *population, double *out)
{
    (void)a, (void)b, (void)y, (void)levels, (void)population, (void)out;
    return NOT_GENERATED;
}
#endif

#if !COMPONENTS
int PUBLIC(variance_components)(const double *y, const size_t *levels, const double *population,
                                double *estimates, double *covariance, double *normal_covariance)
{
    (void)y, (void)levels, (void)population;
    (void)estimates, (void)covariance, (void)normal_covariance;
    return NOT_GENERATED;
}

int PUBLIC(mean_squares)(const double *y, const size_t *levels, double *mean_squares, double *df)
{
    (void)y, (void)levels, (void)mean_squares, (void)df;
    return NOT_GENERATED;
}
#endif

#if !H_COUNT
int PUBLIC(h_statistics)(const double *y, const size_t *levels, double *out)
{
    (void)y, (void)levels, (void)out;
    return NOT_GENERATED;
}
#endif
