SELDOM
int PUBLIC(key_index)(const char *key, size_t *index)
{
    pattern p;
    if (!key || !index)
        return NULL_ARGUMENT;
    *index = read_key(key, &p) ? find_pattern(&p) : (size_t)KEYS;
    return *index < KEYS ? OK : UNKNOWN_KEY;
}

SELDOM
static int is_estimable(size_t key, const size_t *levels)
{
    for (int k = 0; k < FACTORS; k++)
        if (levels[k] < need_of(key, k))
            return 0;
    return 1;
}

SELDOM
int PUBLIC(needs)(const char *key, size_t *levels)
{
    size_t index = 0;
    const int status = levels ? PUBLIC(key_index)(key, &index) : NULL_ARGUMENT;
    for (int k = 0; k < FACTORS && !status; k++)
        levels[k] = need_of(index, k);
    return status;
}
