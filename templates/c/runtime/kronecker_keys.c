static int by_degree_and_spelling(const void *a, const void *b)
{
    const size_t first = strlen((const char *)a), second = strlen((const char *)b);
    return first == second ? strcmp((const char *)a, (const char *)b) : first < second ? -1 : 1;
}

/* Lower `least` to the least spelling over all orders of the positions from `place` on. */
static void try_orders(pattern p, size_t place, char *least)
{
    char spelling[sizeof p.rows], *next = spelling;
    for (size_t other = place; other < smaller(p.degree, DEGREE); other++) {
        for (int k = 0; k < FACTORS; k++) {
            const char symbol = p.rows[k][place];
            p.rows[k][place] = p.rows[k][other];
            p.rows[k][other] = symbol;
        }
        try_orders(p, place + 1, least);
    }
    if (place < p.degree)
        return;
    for (int k = 0; k < FACTORS; k++) {
        char *row = next;
        for (size_t i = 0, blocks = 0; i < p.degree; i++) {
            size_t first = 0;
            while (p.rows[k][first] != p.rows[k][i])
                first++;
            *next++ = first < i ? row[first] : SYMBOLS[blocks++];
        }
        *next++ = k + 1 < FACTORS ? '/' : 0;
    }
    if (!*least || strcmp(spelling, least) < 0)
        strcpy(least, spelling);
}

/* A pattern's place among the keys. */
SELDOM
static size_t find_pattern(const pattern *p)
{
    char least[sizeof p->rows] = "";
    const char *found;
    try_orders(*p, 0, least);
    found = (const char *)bsearch(least, PUBLIC(keys), KEYS, sizeof *PUBLIC(keys),
                                  by_degree_and_spelling);
    if (!found || strspn(p->rows[FACTORS], "0") < strlen(p->rows[FACTORS]))
        return KEYS;
    return (size_t)(found - (const char *)PUBLIC(keys)) / sizeof *PUBLIC(keys);
}

static size_t need_of(size_t key, int k)
{
    return key < LISTED_KEYS ? (size_t)POLYKAYS[key].needs[k] : (size_t)DEGREE;
}
