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
#define INLINED inline __attribute__((always_inline))
#else
#define NOT_INLINED
#define INLINED inline
#endif

/* GCC takes seconds to optimise a module fully, so only the innermost loops over the data get that.
 * SELDOM marks a function that takes little of the time, and OFTEN one that takes more. A FORMULA
 * has no loop, and runs as fast with the least optimisation. */
#if defined(__GNUC__) && !defined(__clang__)
#define SELDOM __attribute__((optimize("O1"), noinline))
#define OFTEN __attribute__((optimize("O2"), noinline))
#define FORMULA __attribute__((optimize("Og"), noinline))
#else
#define SELDOM
#define OFTEN
#define FORMULA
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

/* A WIDE function does the same operations in wider registers. Call it only if CAN_RUN_WIDE. */
#if defined(__GNUC__) && defined(__x86_64__) && defined(__linux__)
#define WIDE __attribute__((target("avx"), flatten))
#define CAN_RUN_WIDE __builtin_cpu_supports("avx")
#define WIDE_DOUBLES 4
#else
#define WIDE
#define CAN_RUN_WIDE 1
#define WIDE_DOUBLES 2
#endif

#define smaller(a, b) ((a) < (b) ? (a) : (b))
