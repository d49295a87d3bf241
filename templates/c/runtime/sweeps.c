/* ---- Contractions in which one array has every axis ---- */

static inline double dot(const double *x, const double *y, size_t y_stride, size_t n)
{
    double lanes[LANES] = {0}, total = 0;
    size_t i = 0;
    for (; i + LANES <= n; i += LANES)
        ACROSS_LANES for (size_t l = 0; l < LANES; l++)
            lanes[l] += x[i + l] * y[(i + l) * y_stride];
    for (; i < n; i++)
        total += x[i] * y[i * y_stride];
    for (int l = 0; l < LANES && n >= LANES; l++)
        total += lanes[l];
    return total;
}

/* The innermost loop. Its common strides are spelled out, so that they are vectorised. */
static void stream(const axis *inner, const double *x, const double *y, double *out)
{
    const size_t n = inner->length, in_y = inner->stride[Y], in_out = inner->stride[RESULT];
    const double y0 = *y;
    if (in_out == 0)
        *out += in_y == 1 ? dot(x, y, 1, n) : in_y == 0 ? dot(x, y, 0, n) : dot(x, y, in_y, n);
    else if (in_out == 1 && in_y == 1)
        for (size_t i = 0; i < n; i++)
            out[i] += x[i] * y[i];
    else if (in_out == 1 && in_y == 0)
        for (size_t i = 0; i < n; i++)
            out[i] += x[i] * y0;
    else
        for (size_t i = 0; i < n; i++)
            out[i * in_out] += x[i] * y[i * in_y];
}

/* One pass through x, in the order of its memory. */
static void sweep(const axis *axes, int count, const double *x, const double *y, double *out)
{
    if (count == 0)
        *out += *x * *y;
    else if (count == 1)
        stream(axes, x, y, out);
    else
        for (size_t i = 0; i < axes->length; i++)
            sweep(axes + 1, count - 1, x + i * axes->stride[X], y + i * axes->stride[Y],
                  out + i * axes->stride[RESULT]);
}
