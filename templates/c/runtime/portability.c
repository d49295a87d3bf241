/* ---- What differs between compilers ---- */

#if defined(__cplusplus) || defined(_MSC_VER)
#define restrict __restrict
#endif

/* HELPER marks a function of the runtime that some modules do not call. */
#ifdef __GNUC__
#define HELPER static __attribute__((unused))
#else
#define HELPER static
#endif

#ifdef __GNUC__
#define NOT_INLINED __attribute__((noinline))
#else
#define NOT_INLINED
#endif

/* SELDOM marks a function that takes too little of the time to be worth optimising fully. */
#if defined(__GNUC__) && !defined(__clang__)
#define SELDOM __attribute__((optimize("O1"), noinline))
#else
#define SELDOM
#endif

/* AS_WRITTEN marks a long formula, which would take minutes to optimise. */
#if defined(__clang__)
#define AS_WRITTEN __attribute__((optnone))
#elif defined(__GNUC__)
#define AS_WRITTEN __attribute__((optimize("O0")))
#else
#define AS_WRITTEN
#endif

/* Lanes are independent partial sums, which a compiler may keep in vector registers without
 * -ffast-math. GCC would unroll a loop over them before it vectorises, and then do so less well. */
#define LANES 8
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__clang__)
#define ACROSS_LANES _Pragma("GCC unroll 1")
#else
#define ACROSS_LANES
#endif

#define smaller(a, b) ((a) < (b) ? (a) : (b))
