/* ---- Running the formulas ---- */

typedef struct {
    const size_t *levels;
    size_t size;
    int degree, lacks_levels;
    char costly[COSTLY + 1];
    /* For each key, and then for each component's sum of squares: a flag, and its value. */
    unsigned char wanted[KEYS + COMPONENTS];
    double values[KEYS + COMPONENTS];
} run;

#define TOO_FEW 2 /* in place of a flag, once it is known that the key lacks levels */

/* Start a run with nothing wanted. Whatever this returns, end it with close_run. */
SELDOM
static int open_run(run *r, const double *y, const size_t *levels)
{
    memset(r, 0, sizeof *r);
    r->levels = levels;
    return !y || !levels ? NULL_ARGUMENT : (r->size = size_of(levels)) ? OK : BAD_LEVELS;
}

static int close_run(run *r, int status)
{
    (void)r;
    return status;
}

/* Find which sums the wanted values need. */
SELDOM
static void schedule(run *r)
{
    r->degree = memchr(r->wanted + KEYS, 1, COMPONENTS) ? 2 : 1;
    for (size_t key = 0; key < KEYS; key++)
        if (r->wanted[key]) {
            r->wanted[key] = is_estimable(key, r->levels) ? 1 : TOO_FEW;
            r->lacks_levels |= r->wanted[key] == TOO_FEW;
            r->degree = POLYKAYS[key].degree > r->degree ? POLYKAYS[key].degree : r->degree;
            for (int i = 0; POLYKAYS[key].costly[i]; i++)
                r->costly[i] |= POLYKAYS[key].costly[i] == '1';
        }
}

/* What a polykay with too few levels adds to a covariance that can be estimated.
 *
 * Its formula has a pole at the level count, and the poles cancel in the covariance. That is
 * P(n) / D(n), where D is the least common divisor of the symmetric means that can be estimated,
 * and P has no higher degree. So it is interpolated from counts halfway between whole numbers. */
SELDOM
static double finite_part(size_t key, effect_sums *s, const size_t *levels, int k)
{
    double *const counts[FACTORS] = {LEVEL_COUNTS(s)};
    int roots[DEGREE * DEGREE] = {0}, count = 0;
    double total = 0;
    while (k < FACTORS && levels[k] >= POLYKAYS[key].needs[k])
        k++;
    if (k == FACTORS)
        return formula(key, s);
    const int n = (int)levels[k];
    for (int j = 0; j < n; j++)
        for (int i = 0; i < (NESTING[k] ? POLYKAYS[key].degree / (j ? j + 1 : 2) : 1); i++)
            roots[count++] = j;
    const int first = n - count / 2;
    for (int point = first; point <= first + count; point++) {
        const double x = *counts[k] = point + 0.5;
        double weight = 1;
        for (int i = 0; i < count; i++)
            weight *= (x - roots[i]) / (n - roots[i]);
        for (int other = first; other <= first + count; other++)
            weight *= other == point ? 1 : (n - other - 0.5) / (point - other);
        total += weight * finite_part(key, s, levels, k + 1);
    }
    *counts[k] = n;
    return total;
}

/* Put the wanted values of one data set in r->values. */
SELDOM
static int evaluate(run *r, const double *y)
{
    effect_sums s;
    const int status = find_sums(y, r->levels, r->degree, r->costly, &s);
    if (status)
        return status;
    formulas(r->wanted, &s, r->values);
    for (size_t key = 0; r->lacks_levels && key < KEYS; key++)
        if (r->wanted[key] == TOO_FEW)
            r->values[key] = finite_part(key, &s, r->levels, 0);
#if COMPONENTS
    const double squares[COMPONENTS] = {SQUARES(&s)};
    memcpy(r->values + KEYS, squares, sizeof squares);
#endif
    return OK;
}
