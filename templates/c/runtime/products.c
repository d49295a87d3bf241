/* ---- Products and covariances ---- */

SELDOM
static int find_both(const char *a, const char *b, const size_t *levels, size_t *keys)
{
    int status = PUBLIC(key_index)(a, keys);
    if (status || (status = PUBLIC(key_index)(b, keys + 1)))
        return status;
    return is_estimable(keys[0], levels) && is_estimable(keys[1], levels)
               ? OK
               : TOO_FEW_LEVELS;
}

/* The two polykays must fit on separate levels, unless an outer factor can keep them apart. */
SELDOM
static int covariance_is_estimable(size_t a, size_t b, const size_t *levels,
                                   const long double *sizes)
{
    unsigned long infinite = 0;
    for (int k = 0; k < FACTORS; k++)
        infinite |= (unsigned long)(sizes[k] == HUGE_VAL) << k;
    for (int k = 0; k < FACTORS; k++)
        if (!(NESTING[k] & infinite) && sizes[k] != levels[k] &&
            levels[k] < need_of(a, k) + need_of(b, k))
            return 0;
    return is_estimable(a, levels) && is_estimable(b, levels);
}

SELDOM
static void want_terms(run *r, const term *terms, size_t count)
{
    for (size_t t = 0; t < count; t++)
        r->wanted[terms[t].index] |= terms[t].weight != 0;
}

SELDOM
static double sum_terms(const run *r, const term *terms, size_t count)
{
    double total = 0;
    for (size_t t = 0; t < count; t++)
        if (terms[t].weight != 0)
            total += (double)terms[t].weight * r->values[terms[t].index];
    return total;
}

SELDOM
int PUBLIC(product)(
    const char *a, const char *b, const size_t *levels, double *coefficients)
{
    size_t keys[2], count;
    term *terms;
    const int status = levels && coefficients ? find_both(a, b, levels, keys)
                                              : NULL_ARGUMENT;
    if (status)
        return status;
    if (!(terms = (term *)malloc(2 * MOST_TERMS * sizeof(term))))
        return NO_MEMORY;
    count = expand(keys[0], keys[1], levels, NULL, terms);
    memset(coefficients, 0, KEYS * sizeof(double));
    for (size_t t = 0; t < count; t++)
        coefficients[terms[t].index] += (double)terms[t].weight;
    free(terms);
    return count ? OK : NOT_GENERATED;
}

SELDOM
int PUBLIC(estimate_covariance)(
    const char *a, const char *b, const double *y, const size_t *levels,
    const double *population, double *out)
{
    long double sizes[FACTORS];
    size_t keys[2], count;
    term *terms;
    run r;
    int status = open_run(&r, out ? y : NULL, levels);
    if (status || (status = read_population(population, levels, sizes)) ||
        (status = find_both(a, b, levels, keys)))
        return close_run(&r, status);
    if (!covariance_is_estimable(keys[0], keys[1], levels, sizes))
        return close_run(&r, TOO_FEW_LEVELS);
    if (!(terms = (term *)malloc(2 * MOST_TERMS * sizeof(term))))
        return close_run(&r, NO_MEMORY);
    count = expand(keys[0], keys[1], levels, sizes, terms);
    want_terms(&r, terms, count);
    schedule(&r);
    status = count ? evaluate(&r, y) : NOT_GENERATED;
    *out = sum_terms(&r, terms, count);
    free(terms);
    return close_run(&r, status);
}
