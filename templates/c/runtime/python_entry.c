/* ---- The function that polykay_gen.load(..., compiled=True) calls ---- */

/* Some values of each of `count` data sets. A place is a key's number, or KEYS + i for the sum of
 * squares of component i. Value v of data set i goes to out[v * count + i]. */
SELDOM
int PUBLIC(values)(const double *y, size_t count, const size_t *levels, const size_t *places,
                   size_t values, double *out)
{
    run r;
    int status = open_run(&r, y, levels);
    if (status)
        return close_run(&r, status);
    for (size_t v = 0; v < values; v++)
        r.wanted[places[v]] = 1;
    schedule(&r);
    for (size_t i = 0; i < count && !status; i++) {
        status = evaluate(&r, y + i * RESPONSES * r.size);
        for (size_t v = 0; v < values; v++)
            out[v * count + i] = r.values[places[v]];
    }
    return close_run(&r, status);
}
