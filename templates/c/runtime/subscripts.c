/* ---- Contractions of two arrays, as nested loops ----
 * Subscripts are in einsum's notation, such as "ab,aB->bB". An alphabet lists the letters of each
 * factor's indices in the order of the level counts, with a space between factors: "aA bB". */

static size_t levels_of(char letter, const char *alphabet, const size_t *levels)
{
    for (; *alphabet && *alphabet != letter; alphabet++)
        levels += *alphabet == ' ';
    return *levels;
}

typedef struct {
    loops nest;
    size_t size;   /* of the result */
    int swapped;   /* whether X is the second operand, because that is the larger */
    int x_has_all; /* whether X has every axis */
} contraction;

/* Find the loops, in the order of the memory of the larger operand. */
SELDOM
static void read_subscripts(const char *subscripts, const char *alphabet, const size_t *levels,
                            contraction *c)
{
    const char *result = strchr(subscripts, '>') + 1, *comma = strchr(subscripts, ',');
    const char *letters[3] = {subscripts, comma ? comma + 1 : "", result};
    size_t sizes[3], ranks[3], strides[3][MOST_AXES], lengths[3][MOST_AXES];
    for (int a = X; a <= RESULT; a++) {
        ranks[a] = strcspn(letters[a], ",-");
        sizes[a] = 1;
        for (size_t i = ranks[a]; i-- > 0;) {
            const size_t length = lengths[a][i] = levels_of(letters[a][i], alphabet, levels);
            strides[a][i] = sizes[a];
            sizes[a] = (double)sizes[a] * (double)length < (double)(SIZE_MAX / 16)
                           ? sizes[a] * length
                           : SIZE_MAX / 16; /* too large to allocate */
        }
    }
    c->size = sizes[RESULT];
    c->swapped = sizes[Y] > sizes[X];
    c->x_has_all = 1;
    c->nest.count = 0;
    c->nest.size = 1;
    const int order[3] = {c->swapped, !c->swapped, RESULT};
    for (int a = X; a <= Y; a++)
        for (size_t i = 0; i < ranks[order[a]]; i++) {
            axis next = {lengths[order[a]][i], {0, 0, 0}};
            for (int b = X; b <= RESULT; b++)
                for (size_t j = 0; j < ranks[order[b]]; j++)
                    if (letters[order[b]][j] == letters[order[a]][i])
                        next.stride[b] = strides[order[b]][j];
            if (next.length > 1 && (a == X || !next.stride[X])) {
                add_loop(&c->nest, next);
                c->x_has_all = a == X;
            }
        }
}
