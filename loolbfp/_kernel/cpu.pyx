"""What the running processor can execute."""

cdef extern from *:
    """
    #ifdef __x86_64__
    #define HAS(feature) __builtin_cpu_supports(feature)
    #else
    #define HAS(feature) 0
    #endif
    #define CPU_RUNS_AVX2 (HAS("avx2") && HAS("bmi") && HAS("bmi2") && HAS("popcnt"))
    #define CPU_RUNS_AVX512 (CPU_RUNS_AVX2 && HAS("avx512f") && HAS("avx512dq") && HAS("avx512vl"))
    """
    const bint CPU_RUNS_AVX2
    const bint CPU_RUNS_AVX512


def runs_avx2():
    return CPU_RUNS_AVX2


def runs_avx512():
    return CPU_RUNS_AVX512
