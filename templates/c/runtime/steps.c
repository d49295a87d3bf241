/* ---- Running the plan ---- */

typedef struct {
    uint_least32_t last_use; /* the last step that reads it: 0 if none, STEPS if it is wanted */
    uint_least32_t choice;   /* for CHEAPEST */
    double divisor;          /* for LINEAR */
    double number;           /* the value, if it has one element */
    double *array;           /* the value; it may point to `number` */
} slot;

typedef struct {
    const size_t *levels;
    size_t size, cells;
    slot *slots;
    /* For each key, and then for each component's sum of squares: a flag, and its value. */
    unsigned char *wanted;
    double *values;
    double *firsts, *totals; /* of each response in each cell */
    contraction *contractions; /* for each of SUBSCRIPTS; its size is 0 until it is first used */
} run;

#define CELL_FACTORS (FACTORS - HAS_CELLS)

static INLINED void release(slot *s)
{
    if (s->array != &s->number)
        free(s->array);
    s->array = NULL;
}

/* Give a step's value its memory, all 0. */
static int reserve(slot *s, double size)
{
    s->number = 0;
    s->array = &s->number;
    if (size >= (double)(SIZE_MAX / 16))
        s->array = NULL;
    else if (size > 1)
        s->array = (double *)calloc((size_t)size, sizeof size);
    return s->array ? OK : NO_MEMORY;
}

/* Start a run with nothing wanted. Whatever this returns, end it with close_run. */
SELDOM
static int open_run(run *r, const double *y, const size_t *levels)
{
    memset(r, 0, sizeof *r);
    r->levels = levels;
    if (!y || !levels)
        return NULL_ARGUMENT;
    if (!(r->size = size_of(levels)))
        return BAD_LEVELS;
    r->cells = HAS_CELLS ? r->size / levels[FACTORS - 1] : r->size;
    r->slots = (slot *)calloc(STEPS, sizeof(slot));
    r->wanted = (unsigned char *)calloc(KEYS + COMPONENTS, 1);
    r->values = (double *)calloc(KEYS + COMPONENTS, sizeof(double));
    r->contractions = (contraction *)calloc(sizeof SUBSCRIPTS / sizeof *SUBSCRIPTS,
                                            sizeof(contraction));
    if (HAS_CELLS) {
        if (!(r->firsts = (double *)calloc(r->cells, 2 * RESPONSES * sizeof(double))))
            return NO_MEMORY;
        r->totals = r->firsts + RESPONSES * r->cells;
    }
    return r->slots && r->wanted && r->values && r->contractions ? OK : NO_MEMORY;
}

SELDOM
static int close_run(run *r, int status)
{
    for (size_t i = 0; r->slots && i < STEPS; i++)
        release(r->slots + i);
    free(r->slots);
    free(r->wanted);
    free(r->values);
    free(r->firsts);
    free(r->contractions);
    return status;
}

static INLINED double falling(size_t n, int length)
{
    double product = 1;
    for (int i = 0; i < length; i++)
        product *= (double)n - i;
    return product;
}

/* The number of terms in a step's contraction and in those before it. */
SELDOM
static double work_of(size_t i, const size_t *levels)
{
    double work = 0;
    if (PLAN[i].kind == SUM) {
        const char *subscripts = SUBSCRIPTS[PLAN[i].detail];
        work = 1;
        for (const char *c = subscripts; *c != '-'; c++)
            if (*c != ',' && strchr(subscripts, *c) == c)
                work *= (double)levels_of(*c, ALPHABET, levels);
    }
    for (size_t o = 0; o < PLAN[i].count; o++)
        work += work_of(OPERANDS[PLAN[i].first + o].index, levels);
    return work;
}

/* Find the steps that the wanted ones need, and all else that depends on the shape alone. */
OFTEN
static void schedule_steps(run *r)
{
    for (size_t key = 0; key < LISTED_KEYS; key++)
        if (r->wanted[key])
            r->slots[POLYKAYS[key].step].last_use = STEPS;
    for (int i = 0; i < COMPONENTS; i++)
        if (r->wanted[KEYS + i])
            r->slots[SQUARES_STEP[i]].last_use = STEPS;
    for (uint_least32_t i = STEPS; i-- > 0;) {
        const step *s = PLAN + i;
        const operand *operands = OPERANDS + s->first;
        slot *own = r->slots + i;
        if (!own->last_use)
            continue;
        own->divisor = 1;
        for (size_t l = 0; s->kind == LINEAR && s->detail && l < sizeof *LENGTHS; l++)
            own->divisor *= falling(r->levels[s->which], LENGTHS[s->detail][l]);
        for (size_t o = 0; s->kind == CHEAPEST && o < s->count; o++)
            if (o == 0 || work_of(operands[o].index, r->levels) < work_of(own->choice, r->levels))
                own->choice = operands[o].index;
        for (size_t o = 0; o < s->count; o++) {
            slot *source = r->slots + (s->kind == CHEAPEST ? own->choice : operands[o].index);
            if (!source->last_use)
                source->last_use = i;
        }
    }
}

SELDOM
static int run_effect(run *r, const double *y, const step *s, slot *own)
{
    const size_t start = s->which * r->cells;
    double size = 1;
    for (int k = 0; k < CELL_FACTORS; k++)
        size *= s->detail >> k & 1 ? (double)r->levels[k] : 1;
    if (reserve(own, size) ||
        take_effect((HAS_CELLS ? r->firsts : y) + start, HAS_CELLS ? r->totals + start : NULL,
                    r->levels[FACTORS - 1], CELL_FACTORS, r->levels, s->detail,
                    innermost(s->detail), own->array))
        return NO_MEMORY;
    return OK;
}

static int run_contraction(const contraction *c, const double *x, const double *y, slot *own)
{
    const double *first = c->swapped ? y : x, *second = c->swapped ? x : y;
    if (reserve(own, (double)c->size))
        return NO_MEMORY;
    if (!c->x_has_all)
        return multiply(c->nest.axes, c->nest.count, first, second, own->array) ? NO_MEMORY : OK;
    sweep(c->nest.axes, c->nest.count, first, second, own->array);
    return OK;
}

static INLINED int run_step(run *r, const double *y, size_t i)
{
    const step *s = PLAN + i;
    const operand *operands = OPERANDS + s->first;
    slot *slots = r->slots, *own = slots + i;
    const double one = 1;
    double total = 0;
    switch (s->kind) {
    case EFFECT:
        return run_effect(r, y, s, own);
    case SUM:
        if (s->detail == 0) { /* the product of two numbers */
            total = slots[operands[0].index].number * slots[operands[1].index].number;
            break;
        }
        if (!r->contractions[s->detail].size)
            read_subscripts(SUBSCRIPTS[s->detail], ALPHABET, r->levels,
                            r->contractions + s->detail);
        return run_contraction(r->contractions + s->detail, slots[operands[0].index].array,
                               s->count > 1 ? slots[operands[1].index].array : &one, own);
    case CHEAPEST:
        total = slots[own->choice].number;
        break;
    case LINEAR:
        for (size_t o = 0; o < s->count; o++)
            total += operands[o].weight * slots[operands[o].index].number;
        /* A divisor of zero is met only in parts of a covariance that cancel. */
        total = own->divisor != 0 ? total / own->divisor : 0;
        break;
    default: /* Every CELL is done before the first step. */
        return OK;
    }
    own->number = total;
    own->array = &own->number;
    return OK;
}

/* Put the wanted values of one data set in r->values. */
OFTEN
static int run_steps(run *r, const double *y)
{
    int status = OK;
    for (size_t i = 0; i < STEPS; i++)
        release(r->slots + i);
#if HAS_CELLS
    double *sums[CELL_SUMS + 1] = {NULL};
    for (size_t i = 0; i < STEPS; i++)
        if (PLAN[i].kind == CELL && r->slots[i].last_use) {
            if ((status = reserve(r->slots + i, (double)r->cells)))
                return status;
            sums[PLAN[i].detail] = r->slots[i].array;
        }
    reduce_cells(y, r->cells, r->levels[FACTORS - 1], r->firsts, r->totals, sums);
#endif
    for (size_t i = 0; i < STEPS && !status; i++) {
        if (!r->slots[i].last_use)
            continue;
        status = run_step(r, y, i);
        for (size_t o = 0; o < PLAN[i].count; o++) {
            slot *source = r->slots + OPERANDS[PLAN[i].first + o].index;
            if (source->last_use == i)
                release(source);
        }
    }
    for (size_t key = 0; key < LISTED_KEYS; key++)
        r->values[key] = r->slots[POLYKAYS[key].step].number;
    for (int i = 0; i < COMPONENTS; i++)
        r->values[KEYS + i] = r->slots[SQUARES_STEP[i]].number;
    return status;
}
