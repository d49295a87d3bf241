/* ---- Effects and contractions, each in memory of its own ----
 * After memory has run out, every function here does nothing, so a caller checks only once. */

/* The head of a block. Its values follow it. */
typedef union block {
    union block *earlier;
    double alignment;
} block;

typedef struct {
    const char *alphabet;
    const size_t *levels;
    block *latest;
    int out_of_memory;
} workspace;

static double *zeros(workspace *w, size_t count)
{
    const int possible = !w->out_of_memory && count < SIZE_MAX / 16;
    block *added = possible ? (block *)calloc(1, sizeof(block) + count * sizeof(double)) : NULL;
    w->out_of_memory = !added;
    if (!added)
        return NULL;
    added->earlier = w->latest;
    w->latest = added;
    return (double *)(added + 1);
}

/* Free the blocks that came after this one. With NULL, free them all. */
HELPER void release(workspace *w, const block *kept)
{
    while (w->latest != kept) {
        block *earlier = w->latest->earlier;
        free(w->latest);
        w->latest = earlier;
    }
}

/* The data, with these axes, averaged to the kept ones and centred along the centred ones. */
HELPER const double *effect(workspace *w, const double *data, const char *axes, const char *kept,
                            const char *centred)
{
    size_t shape[32], size = 1;
    unsigned long kept_mask = 0, centred_mask = 0;
    int rank = 0;
    for (; axes[rank]; rank++) {
        shape[rank] = levels_of(axes[rank], w->alphabet, w->levels);
        size *= strchr(kept, axes[rank]) ? shape[rank] : 1;
        kept_mask |= (unsigned long)!!strchr(kept, axes[rank]) << rank;
        centred_mask |= (unsigned long)!!strchr(centred, axes[rank]) << rank;
    }
    double *out = zeros(w, size);
    if (out && take_effect(data, NULL, 0, rank, shape, kept_mask, centred_mask, out))
        w->out_of_memory = 1;
    return out;
}

/* A sum over a product, as in einsum. With one array in the subscripts, y is NULL. */
HELPER const double *contract(workspace *w, const char *subscripts, const double *x,
                              const double *y)
{
    const double one = 1;
    const size_t piece = 4096;
    contraction c;
    read_subscripts(subscripts, w->alphabet, w->levels, &c);
    double *out = zeros(w, c.size);
    if (!out)
        return NULL;
    y = y ? y : &one;
    const double *larger = c.swapped ? y : x, *other = c.swapped ? x : y;
    if (!c.x_has_all) {
        w->out_of_memory = multiply(&c, x, y, out);
    } else if (c.size > 1 || c.nest.count != 1) {
        sweep(c.nest.axes, c.nest.count, larger, other, out);
    } else { /* A long sum is taken in pieces, which bounds its rounding error. */
        axis part = c.nest.axes[0];
        for (size_t i = 0; i < c.nest.size; i += piece) {
            part.length = smaller(piece, c.nest.size - i);
            stream(&part, larger + i * part.stride[X], other + i * part.stride[Y], out);
        }
    }
    return out;
}

HELPER double number(const double *value)
{
    return value ? *value : (double)NAN;
}

/* The place of the first smallest value. */
HELPER int least(const double *values, int count)
{
    int place = 0;
    for (int i = 1; i < count; i++)
        place = values[i] < values[place] ? i : place;
    return place;
}
