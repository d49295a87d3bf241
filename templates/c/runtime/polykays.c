/* ---- Polykays ---- */

const char *PUBLIC(error_text)(int code)
{
    static const char TEXTS[][100] = {
        "No error.",
        "An argument is NULL. Pass every one that the header does not call optional.",
        "A level count is 0, or their product is too large. Check levels.",
        "Out of memory. Ask for single polykays, or use a lower degree.",
        "The key is malformed or not in this module. See its array of keys.",
        "There are too few levels. The function that ends in _needs says how many it takes.",
        "A population size must be INFINITY, or a whole number of at least the level count.",
        "This module lacks that. Generate it with a higher --degree, and without --only.",
    };
    return code >= 0 && code <= NOT_GENERATED ? TEXTS[code] : "Unknown code.";
}

SELDOM
static int run_batch(const double *y, size_t first, size_t end, const size_t *levels, double *out)
{
    run r;
    int status = open_run(&r, out ? y : NULL, levels);
    if (status)
        return close_run(&r, status);
    for (size_t key = 0; key < KEYS; key++)
        r.wanted[key] = (unsigned char)is_estimable(key, levels);
    const int some_lack_levels = memchr(r.wanted, 0, KEYS) != NULL;
    schedule(&r);
    for (size_t i = first; i < end && !status; i++) {
        status = evaluate(&r, y + i * RESPONSES * r.size);
        memcpy(out + i * KEYS, r.values, KEYS * sizeof(double));
        for (size_t key = 0; some_lack_levels && key < KEYS; key++)
            out[i * KEYS + key] = r.wanted[key] ? r.values[key] : (double)NAN;
    }
    return close_run(&r, status);
}

SELDOM
int PUBLIC(polykays_batch)(
    const double *y, size_t count, const size_t *levels, double *out)
{
#ifdef _OPENMP
    /* Each data set is one thread's work, so the values do not depend on the number of threads. */
    const size_t share = count / 256 + 1;
    const int parts = (int)((count + share - 1) / share);
    int status = OK;
    if (parts > 1) {
#pragma omp parallel for schedule(dynamic)
        for (int part = 0; part < parts; part++) {
            const size_t first = (size_t)part * share;
            const int own = run_batch(y, first, smaller(first + share, count), levels, out);
            if (own) {
#pragma omp critical
                status = own;
            }
        }
        return status;
    }
#endif
    return run_batch(y, 0, count, levels, out);
}

int PUBLIC(polykays)(const double *y, const size_t *levels, double *out)
{
    return PUBLIC(polykays_batch)(y, 1, levels, out);
}

SELDOM
int PUBLIC(polykay)(
    const char *key, const double *y, const size_t *levels, double *out)
{
    size_t index = 0;
    run r;
    int status = open_run(&r, out ? y : NULL, levels);
    if (status || (status = PUBLIC(key_index)(key, &index)))
        return close_run(&r, status);
    *out = (double)NAN;
    if (!is_estimable(index, levels))
        return close_run(&r, TOO_FEW_LEVELS);
    r.wanted[index] = 1;
    schedule(&r);
    status = evaluate(&r, y);
    *out = r.values[index];
    return close_run(&r, status);
}
