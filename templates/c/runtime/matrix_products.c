/* ---- Matrix products ---- */

enum { X, Y, RESULT };

/* One index of a product. */
typedef struct {
    size_t length, stride[3]; /* in X, Y and RESULT: 0 in an array that lacks this axis */
} axis;

#ifndef MOST_AXES
#define MOST_AXES 52 /* one for each letter */
#endif

typedef struct {
    int count;
    size_t size; /* the product of the lengths */
    axis axes[MOST_AXES];
} loops;

/* Add a loop inside the others, or lengthen the innermost one where memory runs on. */
SELDOM
static void add_loop(loops *nest, axis next)
{
    axis *last = nest->axes + (nest->count ? nest->count - 1 : 0);
    int runs_on = nest->count > 0;
    for (int a = X; runs_on && a <= RESULT; a++)
        runs_on = last->stride[a] == next.stride[a] * next.length;
    nest->size *= next.length;
    if (runs_on) {
        next.length *= last->length;
        *last = next;
    } else {
        nest->axes[nest->count++] = next;
    }
}

/* Where turn number `turn` of the loops lies in one of the arrays. */
static INLINED size_t offset_of(const loops *nest, size_t turn, int array)
{
    size_t offset = 0;
    for (int a = nest->count - 1; a > 0; a--) {
        offset += turn % nest->axes[a].length * nest->axes[a].stride[array];
        turn /= nest->axes[a].length;
    }
    return nest->count ? offset + turn * nest->axes[0].stride[array] : 0;
}

/* A matrix product is taken in blocks that fit the cache, and in tiles that fit the registers. */
#define TILE 4
#define BLOCK 256

typedef struct {
    loops shared, rows, columns, summed;
    int symmetric; /* a matrix times its own transpose */
} matrix_form;

/* Copy TILE rows or columns, interleaved. Those past the end are 0. */
OFTEN
static void pack(const double *from, const loops *side, size_t first, int array,
                 const size_t *offsets, size_t depth, double *panel)
{
    for (size_t t = 0; t < TILE; t++) {
        const double *line = first + t < side->size ? from + offset_of(side, first + t, array) : 0;
        for (size_t k = 0; k < depth && line; k++)
            panel[k * TILE + t] = line[offsets[k]];
        for (size_t k = 0; k < depth && !line; k++)
            panel[k * TILE + t] = 0;
    }
}

static void multiply_panels(const double *a, const double *b, size_t depth, double *tile)
{
    double sums[TILE * TILE] = {0};
    for (const double *end = a + depth * TILE; a < end; a += TILE, b += TILE) {
        for (int j = 0; j < TILE; j++)
            sums[0 * TILE + j] += a[0] * b[j];
        for (int j = 0; j < TILE; j++)
            sums[1 * TILE + j] += a[1] * b[j];
        for (int j = 0; j < TILE; j++)
            sums[2 * TILE + j] += a[2] * b[j];
        for (int j = 0; j < TILE; j++)
            sums[3 * TILE + j] += a[3] * b[j];
    }
    memcpy(tile, sums, sizeof sums);
}

WIDE static void multiply_wide_panels(const double *a, const double *b, size_t depth, double *tile)
{
    multiply_panels(a, b, depth, tile);
}

/* Add the terms from `first_term` on, to the columns from `left` on. */
OFTEN
static void multiply_block(const matrix_form *form, const double *x, const double *y, double *out,
                           size_t first_term, size_t left, double *panels)
{
    const size_t depth = smaller(BLOCK, form->summed.size - first_term);
    const size_t width = smaller(BLOCK, form->columns.size - left);
    const size_t height = form->symmetric ? left + width : form->rows.size;
    size_t in_x[BLOCK], in_y[BLOCK], in_out[BLOCK];
    double panel[BLOCK * TILE], tile[TILE * TILE];
    void (*const multiply_tile)(const double *, const double *, size_t, double *) =
        CAN_RUN_WIDE ? multiply_wide_panels : multiply_panels;
    for (size_t k = 0; k < depth; k++) {
        in_x[k] = offset_of(&form->summed, first_term + k, X);
        in_y[k] = offset_of(&form->summed, first_term + k, Y);
    }
    for (size_t j = 0; j < width; j++)
        in_out[j] = offset_of(&form->columns, left + j, RESULT);
    for (size_t j = 0; j < width; j += TILE)
        pack(y, &form->columns, left + j, Y, in_y, depth, panels + j * depth);
    for (size_t top = 0; top < height; top += TILE) {
        const size_t rows = smaller(TILE, height - top);
        double *row[TILE];
        for (size_t r = 0; r < rows; r++)
            row[r] = out + offset_of(&form->rows, top + r, RESULT);
        pack(x, &form->rows, top, X, in_x, depth, panel);
        for (size_t j = form->symmetric && top > left ? top - left : 0; j < width; j += TILE) {
            multiply_tile(panel, panels + j * depth, depth, tile);
            for (size_t r = 0; r < rows; r++)
                for (size_t c = 0; c < smaller(TILE, width - j); c++)
                    row[r][in_out[j + c]] += tile[r * TILE + c];
        }
    }
}

SELDOM
static void mirror(const matrix_form *form, double *out)
{
    for (size_t i = 0; i < form->rows.size; i++)
        for (size_t j = 0; j < i; j++)
            out[offset_of(&form->rows, i, RESULT) + offset_of(&form->columns, j, RESULT)] =
                out[offset_of(&form->rows, j, RESULT) + offset_of(&form->columns, i, RESULT)];
}

SELDOM
static int same_walk(const loops *in_x, const loops *in_y)
{
    int same = in_x->count == in_y->count;
    for (int a = 0; same && a < in_x->count; a++)
        same = in_x->axes[a].length == in_y->axes[a].length &&
               in_x->axes[a].stride[X] == in_y->axes[a].stride[Y];
    return same;
}

/* Add the product of x and y to out, over these axes. Return nonzero if memory ran out. */
SELDOM
static int multiply(const axis *axes, int count, const double *x, const double *y, double *out)
{
    matrix_form form;
    double *panels;
    form.shared.count = form.rows.count = form.columns.count = form.summed.count = 0;
    form.shared.size = form.rows.size = form.columns.size = form.summed.size = 1;
    for (int a = 0; a < count; a++) {
        const size_t *in = axes[a].stride;
        loops *kept = !in[Y] ? &form.rows : !in[X] ? &form.columns : &form.shared;
        add_loop(in[RESULT] ? kept : &form.summed, axes[a]);
    }
    form.symmetric = x == y && same_walk(&form.rows, &form.columns) &&
                     same_walk(&form.shared, &form.shared) && same_walk(&form.summed, &form.summed);
    panels = (double *)malloc(smaller(BLOCK, form.summed.size) *
                              smaller(BLOCK, form.columns.size + TILE) * sizeof(double));
    if (!panels)
        return 1;
    for (size_t s = 0; s < form.shared.size; s++) {
        double *matrix = out + offset_of(&form.shared, s, RESULT);
        for (size_t k = 0; k < form.summed.size; k += BLOCK)
            for (size_t left = 0; left < form.columns.size; left += BLOCK)
                multiply_block(&form, x + offset_of(&form.shared, s, X),
                               y + offset_of(&form.shared, s, Y), matrix, k, left, panels);
        if (form.symmetric)
            mirror(&form, matrix);
    }
    free(panels);
    return 0;
}
