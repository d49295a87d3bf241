/* Calls every function of the module `m`: on two shapes, from several threads, and with each of its
 * allocations failing in turn. Link with -Wl,--wrap=malloc,--wrap=calloc. */
#include <assert.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "m.h"

enum { THREADS = 4, C = M_COMPONENT_COUNT };

typedef struct {
    int status[8];
    double polykays[M_KEY_COUNT], product[M_KEY_COUNT], one, covariance, h[M_H_COUNT + 1];
    double estimates[C + 1], free[C * C + 1], normal[C * C + 1], squares[C + 1], df[C + 1];
} results;

static size_t levels[M_FACTOR_COUNT];
static double *y;
static long allocations_left = -1;

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);

static int fails(void)
{
    return allocations_left >= 0 && allocations_left-- == 0;
}

void *__wrap_malloc(size_t size)
{
    return fails() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return fails() ? NULL : __real_calloc(count, size);
}

static void *call_all(void *argument)
{
    results *r = (results *)argument;
    const char *first = m_keys[0], *second = m_keys[M_KEY_COUNT > 1];
    memset(r, 0, sizeof *r);
    r->status[0] = m_polykays(y, levels, r->polykays);
    r->status[1] = m_polykay(m_keys[M_KEY_COUNT - 1], y, levels, &r->one);
    r->status[2] = m_product(first, second, levels, r->product);
    r->status[3] = m_estimate_covariance(second, second, y, levels, NULL, &r->covariance);
    r->status[4] = m_variance_components(y, levels, NULL, r->estimates, r->free, r->normal);
    r->status[5] = m_mean_squares(y, levels, r->squares, r->df);
    r->status[6] = m_h_statistics(y, levels, r->h);
    return NULL;
}

static void check_shape(size_t base, size_t step)
{
    static results alone, each[THREADS];
    pthread_t threads[THREADS];
    size_t size = M_RESPONSE_COUNT;
    for (size_t k = 0; k < M_FACTOR_COUNT; k++)
        size *= levels[k] = base + k * step;
    y = (double *)malloc(size * sizeof *y);
    for (size_t i = 0; i < size; i++)
        y[i] = rand() % 100;

    call_all(&alone);
    assert(alone.status[0] == M_OK);
    for (int t = 0; t < THREADS; t++)
        assert(!pthread_create(threads + t, NULL, call_all, each + t));
    for (int t = 0; t < THREADS; t++) {
        assert(!pthread_join(threads[t], NULL));
        assert(!memcmp(&alone, each + t, sizeof alone));
    }
    for (long failing = 0; allocations_left < 0; failing += 1 + failing / 16) {
        int reported = 0;
        allocations_left = failing;
        call_all(each);
        for (int f = 0; f < 8; f++)
            reported |= each->status[f] == M_NO_MEMORY;
        assert(reported == (allocations_left < 0));
    }
    allocations_left = -1;
    free(y);
}

int main(void)
{
    static double out[M_KEY_COUNT];
    check_shape(4, 1);
    check_shape(1, 1);
    assert(m_polykays(NULL, levels, out) == M_NULL_ARGUMENT);
    assert(m_polykays(out, NULL, out) == M_NULL_ARGUMENT);
    assert(m_polykays(out, levels, NULL) == M_NULL_ARGUMENT);
    assert(m_polykay("?", out, levels, out) == M_UNKNOWN_KEY);
    levels[0] = 0;
    assert(m_polykays(out, levels, out) == M_BAD_LEVELS);
    for (size_t k = 0; k < M_FACTOR_COUNT; k++)
        levels[k] = SIZE_MAX / 4;
    assert(m_polykays(out, levels, out) == M_BAD_LEVELS);
    assert(strstr(m_error_text(M_NO_MEMORY), "memory"));
    return 0;
}
