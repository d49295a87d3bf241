/* GCC takes seconds to optimise a module fully, so only the innermost loops over the data get that.
 * SELDOM marks a function that takes little of the time, and OFTEN one that takes more. */
#if defined(__GNUC__) && !defined(__clang__)
#define SELDOM __attribute__((optimize("O1"), noinline))
#define OFTEN __attribute__((optimize("O2"), noinline))
#else
#define SELDOM
#define OFTEN
#endif

#ifdef __GNUC__
#define INLINED inline __attribute__((always_inline))
#else
#define INLINED inline
#endif
