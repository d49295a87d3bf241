/* ---- Degree 4 by tables ----
 * A spelling is a row for each factor. As digits in base ROWS they give its place in an array. */

typedef struct {
    size_t shape; /* of its halves: each factor's number of axes, in base 3 */
    unsigned char pairing, rows[FACTORS];
} effect_sum;

static size_t power_of(size_t base)
{
    size_t power = 1;
    for (int k = 0; k < FACTORS; k++)
        power *= base;
    return power;
}

static void rows_of(size_t key, unsigned char *rows)
{
    for (int k = 0; k < FACTORS; k++)
        for (rows[k] = 0; memcmp(ROW[rows[k]], PUBLIC(keys)[key] + k * (DEGREE + 1), DEGREE);)
            rows[k]++;
}

static size_t place_of(const unsigned char *rows, int order)
{
    size_t place = 0;
    for (int k = 0; k < FACTORS; k++)
        place = place * ROWS + REORDERING[order][rows[k]];
    return place;
}

/* Whether some spelling takes its row of each factor from that factor's set. */
static int has_spelling_in(const unsigned char *rows, const unsigned *sets)
{
    for (int order = 0; order < ORDERS; order++) {
        int k = 0;
        while (k < FACTORS && sets[k] >> REORDERING[order][rows[k]] & 1)
            k++;
        if (k == FACTORS)
            return 1;
    }
    return 0;
}

/* Pair the positions so that the halves are smallest. */
static void choose_pairing(effect_sum *sum, const size_t *levels)
{
    double least = 0;
    for (int pairing = 0; pairing < PAIRINGS; pairing++) {
        double size = 1;
        size_t shape = 0;
        for (int k = 0; k < FACTORS; k++) {
            const size_t axes = strlen(PIECE[HALVES[pairing][sum->rows[k]][0]][RESULT]);
            shape = 3 * shape + axes;
            for (size_t a = 0; a < axes; a++)
                size *= (double)levels[k];
        }
        if (pairing == 0 || size < least) {
            least = size;
            sum->shape = shape;
            sum->pairing = (unsigned char)pairing;
        }
    }
}

static int by_shape(const void *a, const void *b)
{
    const size_t first = ((const effect_sum *)a)->shape, second = ((const effect_sum *)b)->shape;
    return (first > second) - (first < second);
}

/* Halves that sums of one shape share: a slot for each choice of pieces, and those in use. */
typedef struct {
    slot *slots;
    size_t *used, count, size;
} halves;

static const double *half_of(const run *r, const effect_sum *sum, int side, halves *known)
{
    char parts[3][2 * FACTORS + 1] = {"", "", ""}, subscripts[6 * FACTORS + 4];
    size_t place = 0, strata[2] = {0, 0};
    contraction form;
    for (int k = 0; k < FACTORS; k++)
        place = place * PIECES + HALVES[sum->pairing][sum->rows[k]][side];
    if (known->slots[place].array)
        return known->slots[place].array;
    for (int k = 0; k < FACTORS; k++)
        for (int a = X; a <= RESULT; a++)
            for (const char *c = PIECE[HALVES[sum->pairing][sum->rows[k]][side]][a]; *c; c++) {
                parts[a][strlen(parts[a])] = (char)(*c + k);
                if (a != RESULT)
                    strata[a] |= (size_t)1 << k;
            }
    strcat(strcat(strcpy(subscripts, parts[X]), ","), parts[Y]);
    strcat(strcat(subscripts, "->"), parts[RESULT]);
    known->used[known->count++] = place;
    read_subscripts(subscripts, ALPHABET, r->levels, &form);
    if (run_contraction(&form, r->slots[EFFECT_STEP[strata[X]]].array,
                        r->slots[EFFECT_STEP[strata[Y]]].array, known->slots + place))
        return NULL;
    known->size = form.size;
    return known->slots[place].array;
}

/* Every factor's matrix magnifies rounding errors, and summing by halves keeps those small. */
static double pairwise_dot(const double *x, const double *y, size_t n)
{
    const size_t half = n / 2;
    if (n <= 16 * LANES)
        return dot(x, y, 1, n);
    return pairwise_dot(x, y, half) + pairwise_dot(x + half, y + half, n - half);
}

/* Each effect sum is the inner product of two halves. Store it under each of its spellings. */
static int spread_sums(const run *r, const effect_sum *sums, size_t count, double *values)
{
    halves known = {NULL, NULL, 0, 0};
    int failed;
    known.slots = (slot *)calloc(power_of(PIECES), sizeof(slot));
    known.used = (size_t *)calloc(power_of(PIECES), sizeof(size_t));
    failed = !known.slots || !known.used;
    for (size_t i = 0; i < count && !failed; i++) {
        const double *left = half_of(r, sums + i, 0, &known);
        const double *right = left ? half_of(r, sums + i, 1, &known) : NULL;
        const double value = right ? pairwise_dot(left, right, known.size) : 0;
        failed = !right;
        for (int order = 0; order < ORDERS; order++)
            values[place_of(sums[i].rows, order)] = value;
        while (known.count && (failed || i + 1 == count || sums[i + 1].shape != sums[i].shape))
            release(known.slots + known.used[--known.count]);
    }
    free(known.slots);
    free(known.used);
    return failed ? NO_MEMORY : OK;
}

/* Apply the matrix along the middle axis of an outer x ROWS x inner array. Entries are added over
 * one divisor first, so that what cancels does so in integers. */
static void apply_matrix(size_t n, size_t outer, size_t inner, double *values)
{
    const int longest = (int)smaller(n, DEGREE);
    const double divisor = falling(n, longest);
    double weights[ROWS][ROWS] = {{0}};
    for (int e = 0; e < ENTRIES; e++)
        if (MATRIX[e].length <= longest)
            weights[MATRIX[e].from][MATRIX[e].to] +=
                MATRIX[e].weight * (divisor / falling(n, MATRIX[e].length));
    for (size_t o = 0; o < outer; o++)
        for (size_t j = 0; j < inner; j++) {
            double *line = values + o * ROWS * inner + j, result[ROWS] = {0};
            for (size_t from = 0; from < ROWS; from++)
                for (size_t to = 0; to < ROWS; to++)
                    result[to] += weights[from][to] * line[from * inner];
            for (size_t row = 0; row < ROWS; row++)
                line[row * inner] = result[row] / divisor;
        }
}

/* The effect sums have the same spellings as the keys. List those that the wanted keys need. */
static size_t list_sums(const run *r, effect_sum *sums)
{
    unsigned wanted[FACTORS] = {0}, sources[FACTORS] = {0};
    size_t count = 0;
    for (size_t key = LISTED_KEYS; key < KEYS; key++)
        if (r->wanted[key]) {
            rows_of(key, sums->rows);
            for (int k = 0; k < FACTORS; k++)
                wanted[k] |= 1u << sums->rows[k];
        }
    for (int k = 0; k < FACTORS; k++)
        for (int e = 0; e < ENTRIES; e++)
            sources[k] |= (wanted[k] >> MATRIX[e].to & 1) << MATRIX[e].from;
    for (size_t key = LISTED_KEYS; key < KEYS; key++) {
        rows_of(key, sums[count].rows);
        if (has_spelling_in(sums[count].rows, sources))
            choose_pairing(sums + count++, r->levels);
    }
    qsort(sums, count, sizeof *sums, by_shape);
    return count;
}

static int by_tables(run *r)
{
    effect_sum *sums = (effect_sum *)calloc(KEYS - LISTED_KEYS, sizeof(effect_sum));
    double *values = (double *)calloc(power_of(ROWS), sizeof(double));
    const int status = sums && values ? spread_sums(r, sums, list_sums(r, sums), values)
                                      : NO_MEMORY;
    for (size_t k = 0, outer = 1; k < FACTORS && !status; k++, outer *= ROWS)
        apply_matrix(r->levels[k], outer, power_of(ROWS) / ROWS / outer, values);
    for (size_t key = LISTED_KEYS; key < KEYS && !status; key++) {
        rows_of(key, sums->rows);
        r->values[key] = values[place_of(sums->rows, 0)];
    }
    free(sums);
    free(values);
    return status;
}

static int wants_tables(const run *r)
{
    return memchr(r->wanted + LISTED_KEYS, 1, KEYS - LISTED_KEYS) != NULL;
}

static void schedule(run *r)
{
    if (wants_tables(r))
        for (int stratum = 0; stratum < 1 << FACTORS; stratum++)
            r->slots[EFFECT_STEP[stratum]].last_use = STEPS;
    schedule_steps(r);
}

static int evaluate(run *r, const double *y)
{
    const int status = run_steps(r, y);
    return status || !wants_tables(r) ? status : by_tables(r);
}
