/* ---- Variance components ---- */

SELDOM
static double outside(unsigned long stratum, const size_t *levels)
{
    double count = 1;
    for (int k = 0; k < FACTORS; k++)
        if (!(stratum >> k & 1))
            count *= (double)levels[k];
    return count;
}

SELDOM
static double df_of(size_t i, const size_t *levels)
{
    double df = 1;
    for (int k = 0; k < FACTORS; k++)
        if (COMPONENT[i].stratum >> k & 1)
            df *= (double)(levels[k] - (innermost(COMPONENT[i].stratum) >> k & 1));
    return df;
}

SELDOM
static double mean_square(const run *r, size_t i)
{
    const double df = df_of(i, r->levels), squares = r->values[KEYS + i];
    return df > 0 ? squares * outside(COMPONENT[i].stratum, r->levels) / df : (double)NAN;
}

SELDOM
static int evaluate_with_squares(run *r, const double *y)
{
    memset(r->wanted + KEYS, 1, COMPONENTS);
    schedule(r);
    return evaluate(r, y);
}

/* The weight in component i of mean square j, or with `levels` NULL of cap sigma j. */
SELDOM
static double weight_of(size_t i, size_t j, const size_t *levels, const long double *sizes)
{
    const unsigned long own = COMPONENT[i].stratum, other = COMPONENT[j].stratum;
    long double weight = levels ? 1.0L / outside(own, levels) : 1;
    if (own & ~other || memcmp(COMPONENT[i].responses, COMPONENT[j].responses, 2))
        return 0;
    for (int k = 0; k < FACTORS; k++)
        if ((other & ~own) >> k & 1)
            weight *= levels ? levels[k] / sizes[k] - (innermost(other) >> k & 1) : 1 / sizes[k];
    return (double)weight;
}

/* Replace each of `count` vectors by the components that it gives. A weight of 0 ignores a NaN.
 * A component draws only on those after it, so this can be done in place. */
SELDOM
static void to_components(double *values, size_t count, size_t along, size_t across,
                          const size_t *levels, const long double *sizes)
{
    for (size_t i = 0; i < COMPONENTS; i++)
        for (size_t j = i; j < COMPONENTS; j++) {
            const double weight = weight_of(i, j, levels, sizes);
            for (size_t v = 0; v < count && weight != 0; v++) {
                double *vector = values + v * across;
                vector[i * along] = (j > i ? vector[i * along] : 0) + weight * vector[j * along];
            }
        }
}

SELDOM
static void propagate(double *covariance, const size_t *levels, const long double *sizes)
{
    to_components(covariance, COMPONENTS, 1, COMPONENTS, levels, sizes);
    to_components(covariance, COMPONENTS, COMPONENTS, 1, levels, sizes);
    for (size_t i = 0; i < COMPONENTS; i++)
        for (size_t j = 0; j < i; j++)
            covariance[i * COMPONENTS + j] = covariance[j * COMPONENTS + i];
}

/* The mean product of two responses in the stratum of component i. */
static double mean_product(const run *r, size_t i, size_t a, size_t b)
{
    const size_t low = smaller(a, b), high = a + b - low, pairs = RESPONSES * (RESPONSES + 1) / 2;
    return mean_square(r, i - i % pairs + low * (2 * RESPONSES - low - 1) / 2 + high);
}

/* The covariance of two mean squares for normal effects. Different strata are independent. */
SELDOM
static double normal_theory(const run *r, size_t i, size_t j)
{
    const double df = df_of(i, r->levels);
    if (RESPONSES == 1)
        return i == j ? 2 * mean_square(r, i) * mean_square(r, i) / (df + 2) : 0;
    const unsigned char *p = COMPONENT[i].responses, *q = COMPONENT[j].responses;
    const double crossed = mean_product(r, i, p[0], q[0]) * mean_product(r, i, p[1], q[1]) +
                           mean_product(r, i, p[0], q[1]) * mean_product(r, i, p[1], q[0]);
    /* With one degree of freedom the matrix has rank 1, and the correction is 0 / 0. */
    const double excess = crossed - 2 * mean_square(r, i) * mean_square(r, j);
    const double correction = df > 1 ? excess / (df - 1) : 0;
    return COMPONENT[i].stratum == COMPONENT[j].stratum ? (crossed + correction) / (df + 2) : 0;
}

#if PRODUCTS && DEGREE >= 4
/* Evaluate, with the polykays that give the covariance matrix of the cap sigmas. */
SELDOM
static int evaluate_with_covariance(run *r, const double *y, const long double *sizes, double *out)
{
    term *terms = (term *)malloc(2 * MOST_TERMS * sizeof(term));
    int status = terms ? OK : NO_MEMORY;
    for (int evaluated = 0; evaluated <= 1 && !status; evaluated++) {
        for (size_t i = 0; i < COMPONENTS; i++)
            for (size_t j = i; j < COMPONENTS; j++) {
                const size_t a = COMPONENT[i].key, b = COMPONENT[j].key;
                const int estimable = covariance_is_estimable(a, b, r->levels, sizes);
                const size_t count = estimable ? expand(a, b, r->levels, sizes, terms) : 0;
                want_terms(r, terms, count);
                out[i * COMPONENTS + j] = estimable ? sum_terms(r, terms, count) : (double)NAN;
                out[j * COMPONENTS + i] = out[i * COMPONENTS + j];
            }
        if (!evaluated)
            status = evaluate_with_squares(r, y);
    }
    free(terms);
    return status;
}
#endif

SELDOM
int PUBLIC(variance_components)(
    const double *y, const size_t *levels, const double *population,
    double *estimates, double *covariance, double *normal_covariance)
{
    long double sizes[FACTORS];
    run r;
    int status = open_run(&r, y, levels);
    if (status || (status = read_population(population, levels, sizes)))
        return close_run(&r, status);
#if PRODUCTS && DEGREE >= 4
    status = covariance ? evaluate_with_covariance(&r, y, sizes, covariance)
                        : evaluate_with_squares(&r, y);
#else
    status = covariance ? NOT_GENERATED : evaluate_with_squares(&r, y);
#endif
    if (status)
        return close_run(&r, status);
    if (covariance)
        propagate(covariance, NULL, sizes);
    if (estimates) {
        for (size_t i = 0; i < COMPONENTS; i++)
            estimates[i] = mean_square(&r, i);
        to_components(estimates, 1, 1, 0, levels, sizes);
    }
    if (normal_covariance) {
        for (size_t i = 0; i < COMPONENTS; i++)
            for (size_t j = 0; j < COMPONENTS; j++)
                normal_covariance[i * COMPONENTS + j] = normal_theory(&r, i, j);
        propagate(normal_covariance, levels, sizes);
    }
    return close_run(&r, status);
}

SELDOM
int PUBLIC(mean_squares)(
    const double *y, const size_t *levels, double *mean_squares, double *df)
{
    run r;
    int status = open_run(&r, mean_squares && df ? y : NULL, levels);
    if (!status)
        status = evaluate_with_squares(&r, y);
    for (size_t i = 0; i < COMPONENTS && !status; i++) {
        mean_squares[i] = mean_square(&r, i);
        df[i] = df_of(i, levels);
    }
    return close_run(&r, status);
}
