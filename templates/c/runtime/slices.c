/* How many of the rows that are left hold about `most` values. */
static size_t rows_in_slice(size_t left, double row, double most)
{
    const size_t rows = row < most ? (size_t)(most / row) : 1;
    return rows < left ? rows : left;
}
