/* n (n - 1) ... (n - length + 1) */
static double falling(double n, int length)
{
    return length ? n * falling(n - 1, length - 1) : 1;
}
