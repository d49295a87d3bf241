/* The point between two values that is nearest to 0. It ignores a NAN. */
static double nearest_zero(double a, double b)
{
    const double least = fmin(a, b), greatest = fmax(a, b);
    return least > 0 ? least : greatest < 0 ? greatest : isnan(least) ? least : 0;
}
