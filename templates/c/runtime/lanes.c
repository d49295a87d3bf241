/* Lanes are independent partial sums, which a compiler may keep in vector registers without
 * -ffast-math. GCC would unroll a loop over them before it vectorises, and then do so less well. */
#define LANES 8
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__clang__)
#define ACROSS_LANES _Pragma("GCC unroll 1")
#else
#define ACROSS_LANES
#endif
