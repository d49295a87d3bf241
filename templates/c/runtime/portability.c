/* ---- What differs between compilers ---- */

#if defined(__cplusplus) || defined(_MSC_VER)
#define restrict __restrict
#endif

/* HELPER marks a function of the runtime that some modules do not call. */
#ifdef __GNUC__
#define HELPER static __attribute__((unused))
#define NOT_INLINED __attribute__((noinline))
#else
#define HELPER static
#define NOT_INLINED
#endif

/* A FORMULA has no loop, and runs as fast with the least optimisation. AS_WRITTEN marks a long
 * one, which would take minutes to optimise. */
#if defined(__clang__)
#define FORMULA
#define AS_WRITTEN __attribute__((optnone))
#elif defined(__GNUC__)
#define FORMULA __attribute__((optimize("Og"), noinline))
#define AS_WRITTEN __attribute__((optimize("O0")))
#else
#define FORMULA
#define AS_WRITTEN
#endif
