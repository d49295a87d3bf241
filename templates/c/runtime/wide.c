/* A WIDE function does the same operations in wider registers. Call it only if CAN_RUN_WIDE. */
#if defined(__GNUC__) && defined(__x86_64__) && defined(__linux__)
#define WIDE __attribute__((target("avx"), flatten))
#define CAN_RUN_WIDE __builtin_cpu_supports("avx")
#else
#define WIDE
#define CAN_RUN_WIDE 1
#endif

#define smaller(a, b) ((a) < (b) ? (a) : (b))
