/* The place of the smallest number. */
static int least(const double *work, int count)
{
    int best = 0;
    for (int i = 1; i < count; i++)
        best = work[i] < work[best] ? i : best;
    return best;
}
