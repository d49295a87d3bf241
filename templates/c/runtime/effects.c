/* ---- From the data to an effect ----
 * Arrays are row-major. A set of axes is a mask, in which bit k is axis k. The first levels are
 * subtracted before any sum, and division comes last. With integers, only the division rounds. */

typedef struct {
    int rank;
    const size_t *levels;
    unsigned long kept, centred;
    double weight, origin, rest_origin; /* a value is weight * (y - origin) + rest - rest_origin */
} effect_form;

/* The product of the level counts of some of the axes from `first` on. */
static INLINED size_t size_along(const effect_form *form, unsigned long axes, int first)
{
    size_t size = 1;
    for (int k = first; k < form->rank; k++)
        size *= axes >> k & 1 ? form->levels[k] : 1;
    return size;
}

/* Add one line along the last axis to the effect. If `less` is set, first subtract the line that
 * lies `back` places before it. */
static INLINED void add_line(effect_form form, size_t length, const double *y, const double *rest,
                             int less, size_t back, double *restrict out)
{
#define AT(x, i) (less ? x[i] - (x - back)[i] : x[i])
#define VALUE(i) (form.weight * (AT(y, i) - first) + (AT(rest, i) - first_rest))
    const int last = form.rank - 1, centred = form.centred >> last & 1;
    const double first = centred ? AT(y, 0) : form.origin;
    const double first_rest = centred ? AT(rest, 0) : form.rest_origin;
    double total = 0;
    if (form.kept >> last & 1) {
        for (size_t i = 0; i < length; i++)
            out[i] += VALUE(i);
        return;
    }
    for (size_t i = 1; i < length; i += 2)
        total += VALUE(i - 1) + VALUE(i);
    *out += length % 2 ? total + VALUE(length - 1) : total;
#undef AT
#undef VALUE
}

/* Add the part of the data that has the axes from k on, less its first levels, to the effect. */
OFTEN
static void add_levels(const effect_form *form, int k, const double *y, const double *rest,
                       double *restrict out, double *restrict spare)
{
    const size_t count = form->levels[k], size = size_along(form, ~0UL, k + 1);
    const size_t step = form->kept >> k & 1 ? size_along(form, form->kept, k + 1) : 0;
    const int centred = form->centred >> k & 1;
    const effect_form own = *form;
    size_t at = 0;
    for (; k + 2 == own.rank && centred && at < count * size; at += size, out += step)
        add_line(own, size, y + at, rest + at, 1, at, out);
    for (; k + 2 == own.rank && at < count * size; at += size, out += step)
        add_line(own, size, y + at, rest + at, 0, 0, out);
    for (; at < count * size; at += size, out += step)
        if (centred) {
            for (size_t j = 0; j < size; j++) {
                spare[j] = y[at + j] - y[j];
                spare[size + j] = rest[at + j] - rest[j];
            }
            add_levels(form, k + 1, spare, spare + size, out, spare + 2 * size);
        } else {
            add_levels(form, k + 1, y + at, rest + at, out, spare);
        }
}

/* Centre an outer x length x inner array along its middle axis, times length, over a divisor. */
static NOT_INLINED void centre(double *x, size_t outer, size_t length, size_t inner, double divisor)
{
    const double n = (double)length;
    double totals[512];
    for (; outer > 0 && inner == 1; outer--, x += length) {
        double total = 0;
        for (size_t i = 0; i < length; i++)
            total += x[i];
        for (size_t i = 0; i < length; i++)
            x[i] = (n * x[i] - total) / divisor;
    }
    for (; outer > 0; outer--, x += length * inner)
        for (size_t left = 0; left < inner; left += 512) {
            const size_t width = smaller(512, inner - left);
            double *row = x + left;
            memcpy(totals, row, width * sizeof(double));
            for (size_t i = 1; i < length; i++)
                for (size_t j = 0; j < width; j++)
                    totals[j] += row[i * inner + j];
            for (size_t i = 0; i < length; i++, row += inner)
                for (size_t j = 0; j < width; j++)
                    row[j] = (n * row[j] - totals[j]) / divisor;
        }
}

/* Average y over the axes that are not `kept`, and centre it along the `centred` ones, which are
 * among the kept. With none kept, out[0] is the mean. Return nonzero if memory ran out.
 *
 * If `totals` is not NULL, each value is the mean of a cell of n values, and is held in two parts
 * as y + totals / n. Otherwise n is not used. */
OFTEN
HELPER int take_effect(const double *y, const double *totals, size_t n, int rank,
                       const size_t *levels, unsigned long kept, unsigned long centred, double *out)
{
    /* Fewer than two axes are made two, by axes of one level in front. */
    const int added = rank < 2 ? 2 - rank : 0;
    const size_t padded[2] = {1, rank ? levels[0] : 1};
    effect_form form = {
        rank + added, added ? padded : levels, kept << added, centred << added, 0, 0, 0};
    const size_t size = size_along(&form, form.kept, 0);
    double divisor = (double)size_along(&form, ~form.kept | form.centred, 0);
    double small[512], *spare = small;
    size_t room = 0;
    for (int k = 0; k + 2 < rank; k++)
        room += centred >> k & 1 ? 2 * size_along(&form, ~0UL, k + 1) : 0;
    if (room > 512 && !(spare = (double *)malloc(room * sizeof(double))))
        return 1;
    /* Without totals, y stands in for them. Its weight is then 1, and it counts twice. */
    form.weight = totals ? (double)n : 1;
    form.origin = kept ? 0 : y[0];
    form.rest_origin = totals ? 0 : form.origin;
    divisor *= totals ? (double)n : 2;
    memset(out, 0, size * sizeof(double));
    add_levels(&form, 0, y, totals ? totals : y, out, spare);
    if (spare != small)
        free(spare);
    for (int k = 0; k < rank; k++)
        if (centred >> k & 1) {
            const size_t inner = size_along(&form, form.kept, added + k + 1), length = levels[k];
            centre(out, size / inner / length, length, inner, centred >> k > 1 ? 1 : divisor);
        }
    for (size_t i = 0; i < size && !centred; i++)
        out[i] = form.origin + out[i] / divisor;
    return 0;
}
