/* The number of values of one response, or 0 if there are none or too many. */
SELDOM
static size_t size_of(const size_t *levels)
{
    size_t size = 1;
    for (int k = 0; k < FACTORS; k++) {
        if (levels[k] == 0 || levels[k] > SIZE_MAX / 2 / sizeof(double) / RESPONSES / size)
            return 0;
        size *= levels[k];
    }
    return size;
}
