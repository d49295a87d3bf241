/* The terms of the product of two keys at these levels, less those at `population` unless that is
 * NULL. Polykays are inherited on the average, so the difference estimates their covariance.
 * Return the number of terms: 0 if this module lacks the product. It needs room for twice that. */
SELDOM
static size_t expand(size_t a, size_t b, const size_t *levels, const long double *population,
                     term *terms)
{
    const size_t first = smaller(a, b), second = a + b - first;
    long double n[FACTORS];
    size_t count;
    for (int k = 0; k < FACTORS; k++)
        n[k] = levels[k];
    count = multiply_keys(first, second, n, terms);
    if (population)
        multiply_keys(first, second, population, terms + count);
    for (size_t t = 0; t < count && population; t++)
        terms[t].weight -= terms[count + t].weight;
    return count;
}
