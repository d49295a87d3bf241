SELDOM
int PUBLIC(h_statistics)(const double *y, const size_t *levels, double *out)
{
    run r;
    int status = open_run(&r, out ? y : NULL, levels);
    if (status)
        return close_run(&r, status);
    for (size_t t = 0; t < sizeof H_TERMS / sizeof *H_TERMS; t++)
        r.wanted[H_TERMS[t].index] = (unsigned char)is_estimable(H_TERMS[t].index, levels);
    schedule(&r);
    status = evaluate(&r, y);
    for (size_t i = 0; i < H_COUNT; i++) {
        out[i] = 0;
        for (const term *t = H_TERMS + H_FIRST[i]; t < H_TERMS + H_FIRST[i + 1]; t++)
            out[i] += r.wanted[t->index] ? (double)t->weight * r.values[t->index] : (double)NAN;
    }
    return close_run(&r, status);
}
