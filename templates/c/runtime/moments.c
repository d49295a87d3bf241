/* ---- Moments and cumulants ---- */

/* The moment of order r + 1, less the cumulant of that order. */
SELDOM
static double lower_terms(const double *cumulants, const double *moments, size_t r)
{
    double total = 0, binomial = 1;
    for (size_t i = 0; i < r; i++) {
        total += binomial * cumulants[i] * moments[r - 1 - i];
        binomial = binomial * (double)(r - i) / (double)(i + 1);
    }
    return total;
}

SELDOM
int PUBLIC(moments_from_cumulants)(
    const double *cumulants, size_t count, double *moments)
{
    if (!cumulants || !moments)
        return NULL_ARGUMENT;
    for (size_t r = 0; r < count; r++)
        moments[r] = cumulants[r] + lower_terms(cumulants, moments, r);
    return OK;
}

SELDOM
int PUBLIC(cumulants_from_moments)(
    const double *moments, size_t count, double *cumulants)
{
    if (!cumulants || !moments)
        return NULL_ARGUMENT;
    for (size_t r = 0; r < count; r++)
        cumulants[r] = moments[r] - lower_terms(cumulants, moments, r);
    return OK;
}
