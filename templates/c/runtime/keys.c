/* ---- Keys in any spelling ---- */

static const char SYMBOLS[] = "0123456789abcdefghijklmnopqrstuvwxyz";

/* A row for each factor, and then each position's response. */
typedef struct {
    size_t degree;
    char rows[FACTORS + 1][DEGREE + 1];
} pattern;

/* Read k22 or k(10,2). Return the text after it, or NULL if the text has another form. */
SELDOM
static const char *read_subscripted(const char *text, pattern *p)
{
    const int brackets = text[0] == 'k' && text[1] == '(';
    const size_t end = strcspn(text, ":");
    size_t length = 0;
    if (text[0] != 'k')
        return NULL;
    if (memchr(text, '0', end) && strspn(text + 1, "0123456789") + 1 == end)
        return text; /* k20 might mean k(20). Nothing is read, which the caller rejects. */
    text += 1 + brackets;
    for (size_t block = 0; *text >= '1' && *text <= '9'; block++) {
        size_t size = (size_t)(*text++ - '0');
        if (brackets && *text >= '0' && *text <= '9')
            size = 10 * size + (size_t)(*text++ - '0');
        if (length + size > DEGREE)
            return text - 1; /* Too long: a digit is left over, which the caller rejects. */
        while (size--)
            p->rows[0][length++] = SYMBOLS[block];
        if (brackets && *text == ')')
            return text + 1;
        if (brackets && *text++ != ',')
            return NULL;
    }
    return brackets || !length || (*text && *text != ':') ? NULL : text;
}

/* Whether a row is a word such as h4 or mean. A row that starts with a letter must give its blocks
 * letters in alphabetical order, as aabb does. */
SELDOM
static int is_word(const char *row)
{
    char last = *row;
    for (const char *c = row; *c && *row >= 'a'; c++) {
        if (*c < *row || *c > last + 1)
            return 1;
        last = *c > last ? *c : last;
    }
    return 0;
}

SELDOM
static int read_key(const char *key, pattern *p)
{
    char compact[(FACTORS + 1) * (2 * DEGREE + 4)];
    const char *text = compact;
    size_t length = 0;
    for (; *key; key++) {
        if (length + 1 == sizeof compact)
            return 0;
        if (*key != ' ')
            compact[length++] = *key;
    }
    compact[length] = 0;
    memset(p, 0, sizeof *p);
    for (int k = 0; k <= FACTORS; k++) {
        const char *after = FACTORS == 1 && k == 0 ? read_subscripted(text, p) : NULL;
        if (after) {
            text = after;
            continue;
        }
        if (k == FACTORS && RESPONSES == 1 && !*text) {
            memset(p->rows[k], '0', strlen(p->rows[0]));
            break;
        }
        if (k > 0 && *text++ != (k < FACTORS ? '/' : ':'))
            return 0;
        length = strspn(text, SYMBOLS);
        if (length == 0 || length > DEGREE || (k > 0 && length != strlen(p->rows[0])))
            return 0;
        memcpy(p->rows[k], text, length);
        p->rows[k][length] = 0;
        text += length;
    }
    p->degree = strlen(p->rows[0]);
    return !*text && !(FACTORS == 1 && is_word(p->rows[0]));
}
