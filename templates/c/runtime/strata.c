/* ---- Strata and populations ---- */

/* The factors of a stratum that nest no other factor of it. */
SELDOM
HELPER unsigned long innermost(unsigned long stratum)
{
    unsigned long inner = stratum;
    for (int k = 0; k < FACTORS; k++)
        if (stratum >> k & 1)
            inner &= ~NESTING[k];
    return inner;
}

/* The population sizes, which with `population` NULL are all infinite. */
SELDOM
HELPER int read_population(const double *population, const size_t *levels, long double *sizes)
{
    for (int k = 0; k < FACTORS; k++) {
        const double size = population ? population[k] : HUGE_VAL;
        if (!(size >= (double)levels[k]) || size != floor(size))
            return BAD_POPULATION;
        sizes[k] = size;
    }
    return OK;
}
