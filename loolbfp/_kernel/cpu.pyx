"""What the running processor can execute."""

cdef extern from *:
    """
    #if defined(__x86_64__) && (defined(__GNUC__) || defined(__clang__))
    #define CPU_RUNS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") \
        && __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt"))
    #else
    #define CPU_RUNS_AVX2 0
    #endif
    """
    const bint CPU_RUNS_AVX2


def runs_avx2():
    return CPU_RUNS_AVX2
