/* ---- What the loops of the sums call ---- */

/* Long sums are taken in pieces, which bounds their rounding error. */
#define TERMS_IN_PIECE 1024

/* Add every sum in `from` to the same one in `to`, and start `from` again at 0. */
HELPER NOT_INLINED void carry(effect_sums *from, effect_sums *to)
{
    enum { COUNT = sizeof *from / sizeof(double) };
    double piece[COUNT], totals[COUNT];
    memcpy(piece, from, sizeof piece);
    memcpy(totals, to, sizeof totals);
    for (int i = 0; i < COUNT; i++)
        totals[i] += piece[i];
    memcpy(to, totals, sizeof totals);
    memset(from, 0, sizeof piece);
}

/* Room for `count` numbers, of which the first `zeros` are 0. The counts are doubles, so that
 * their products cannot overflow. */
static double *allocate(double count, double zeros)
{
    void *memory = count < (double)(SIZE_MAX / 16) ? malloc((size_t)count * sizeof count) : NULL;
#ifdef MADV_HUGEPAGE
    /* Touching fresh memory in small pages would take as long as all the sums. */
    if (memory && count > 1 << 20) {
        const size_t skip = (size_t)(-(uintptr_t)memory % 65536);
        madvise((char *)memory + skip, (size_t)count * sizeof count - skip, MADV_HUGEPAGE);
    }
#endif
    return (double *)(memory ? memset(memory, 0, (size_t)zeros * sizeof count) : NULL);
}

HELPER double *zeros(double count)
{
    return allocate(count, count);
}

/* The place of the smallest number. */
HELPER int least(const double *work, int count)
{
    int best = 0;
    for (int i = 1; i < count; i++)
        best = work[i] < work[best] ? i : best;
    return best;
}
