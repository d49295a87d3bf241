/* Whether two positions have the same response and, in every row, blocks of the same size. */
SELDOM
static int alike(const pattern *a, size_t p, const pattern *b, size_t q)
{
    int difference = a->rows[FACTORS][p] != b->rows[FACTORS][q];
    for (int k = 0; k < FACTORS && !difference; k++)
        for (size_t i = 0; i < a->degree; i++)
            difference += (a->rows[k][i] == a->rows[k][p]) - (b->rows[k][i] == b->rows[k][q]);
    return !difference;
}

/* Whether sending the first p positions to `images` extends to a map of a onto b. */
SELDOM
static int extends(const pattern *a, const pattern *b, size_t *images, size_t p)
{
    if (p >= a->degree || p >= DEGREE)
        return 1;
    for (size_t q = 0; q < a->degree; q++) {
        int fits = alike(a, p, b, q);
        for (size_t i = 0; i < p && fits; i++)
            for (int k = 0; k < FACTORS; k++)
                fits &= images[i] != q && (a->rows[k][i] == a->rows[k][p]) ==
                                              (b->rows[k][images[i]] == b->rows[k][q]);
        images[p] = q;
        if (fits && extends(a, b, images, p + 1))
            return 1;
    }
    return 0;
}

/* A pattern's place among the keys, or KEYS. Counting alike positions spares most searches. */
SELDOM
static size_t find_pattern(const pattern *p)
{
    for (size_t key = 0; key < KEYS; key++) {
        size_t images[DEGREE] = {0};
        pattern other;
        const char *text = PUBLIC(keys)[key];
        int difference = !read_key(text, &other) || other.degree != p->degree;
        for (size_t i = 0; i < p->degree && !difference; i++)
            for (size_t j = 0; j < p->degree; j++)
                difference += alike(p, i, p, j) - alike(p, i, &other, j);
        if (!difference && extends(p, &other, images, 0))
            return key;
    }
    return KEYS;
}

static size_t need_of(size_t key, int k)
{
    return POLYKAYS[key].needs[k];
}
