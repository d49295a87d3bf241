static size_t row_number(const char *row)
{
    size_t number = 0;
    while (strcmp(PRODUCT_ROW[number], row))
        number++;
    return number;
}

/* The terms of the product of two keys at these levels, less those at `population` unless that is
 * NULL. Polykays are inherited on the average, so the difference estimates their covariance.
 * Return the number of terms: 0 if this module lacks the product. It needs room for twice that. */
SELDOM
static size_t expand(size_t a, size_t b, const size_t *levels, const long double *population,
                     term *terms)
{
    term samples[FACTORS][ROWS], wholes[FACTORS][ROWS];
    size_t counts[FACTORS], count = 1;
    pattern left, right, both;
    if (!read_key(PUBLIC(keys)[a], &left) || !read_key(PUBLIC(keys)[b], &right) ||
        left.degree + right.degree > DEGREE)
        return 0;
    for (int k = 0; k < FACTORS; k++) {
        const size_t first = row_number(left.rows[k]), second = row_number(right.rows[k]);
        const long double n = levels[k];
        count *= counts[k] = multiply_keys(first, second, &n, samples[k]);
        multiply_keys(first, second, population ? population + k : &n, wholes[k]);
    }
    memset(&both, 0, sizeof both);
    both.degree = left.degree + right.degree;
    for (size_t t = 0; t < count; t++) {
        long double sample = 1, whole = population ? 1 : 0;
        for (size_t k = 0, rest = t; k < FACTORS; rest /= counts[k++]) {
            strcpy(both.rows[k], PRODUCT_ROW[samples[k][rest % counts[k]].index]);
            sample *= samples[k][rest % counts[k]].weight;
            whole *= wholes[k][rest % counts[k]].weight;
        }
        terms[t].index = (uint_least32_t)find_pattern(&both);
        terms[t].weight = sample - whole;
    }
    return count;
}
