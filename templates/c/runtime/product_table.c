/* The value of a coefficient: the product of sums of fractions that starts at this one. */
SELDOM
static long double coefficient_at(const fraction *f, const long double *n)
{
    long double product = 1, sum = 0;
    for (;; f++) {
        long double divisor = 1;
        for (const char *root = DIVISORS[f->divisor]; *root; root += 2)
            divisor *= n[root[0] - 'a'] - (root[1] <= '9' ? root[1] - '0' : root[1] - 'a' + 10);
        sum += f->weight / divisor;
        if (f->ends)
            product *= sum, sum = 0;
        if (f->ends == ENDS_COEFFICIENT)
            return product;
    }
}

/* The terms of a product of two keys, at these level counts. Return their number. */
SELDOM
static size_t multiply_keys(size_t a, size_t b, const long double *n, term *out)
{
    size_t p = 0, count = 0;
    while (p < PRODUCTS && (PRODUCT[p].left != a || PRODUCT[p].right != b))
        p++;
    for (; p < PRODUCTS && count < PRODUCT[p].count; count++) {
        const size_t t = PRODUCT[p].first + count;
        out[count].index = PRODUCT_TERMS[t][0];
        out[count].weight = coefficient_at(FRACTIONS + PRODUCT_TERMS[t][1], n);
    }
    return count;
}
