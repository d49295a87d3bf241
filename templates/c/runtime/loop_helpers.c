/* ---- What the loops of the sums call ---- */

/* Set every sum to 0. If GCC knew the size, it would use an instruction that is slow to start on
 * some processors, in place of the library's memset. */
HELPER INLINED void clear(effect_sums *sums)
{
    const volatile size_t bytes = sizeof *sums;
    memset(sums, 0, bytes);
}

/* Add every sum in `from` to the same one in `to`, and start `from` again at 0. */
HELPER NOT_INLINED void carry(effect_sums *from, effect_sums *to)
{
    double piece, total;
    for (size_t at = 0; at < sizeof *from; at += sizeof total) {
        memcpy(&piece, (char *)from + at, sizeof piece);
        memcpy(&total, (char *)to + at, sizeof total);
        total += piece;
        memcpy((char *)to + at, &total, sizeof total);
    }
    clear(from);
}

/* A loop of i from 0 to n that adds to `sums`. After about every TERMS_IN_PIECE terms the sums are
 * carried, which bounds their rounding error. Between carries they can stay in registers. */
#define TERMS_IN_PIECE 1024
#define FOR_IN_PIECES(i, n) \
    for (size_t i = 0, end = 0; end < (n); terms = count_piece(terms + (n), sums, work->carried)) \
        for (end = smaller(n, i + TERMS_IN_PIECE); i < end; i++)

HELPER INLINED size_t count_piece(size_t terms, effect_sums *sums, effect_sums *carried)
{
    if (terms < TERMS_IN_PIECE)
        return terms;
    carry(sums, carried);
    return 0;
}

/* Room for `count` numbers, of which the first `zeros` are 0. The counts are doubles, so that
 * their products cannot overflow. */
static INLINED double *allocate(double count, double zeros)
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

HELPER INLINED double *zeros(double count)
{
    return allocate(count, count);
}
