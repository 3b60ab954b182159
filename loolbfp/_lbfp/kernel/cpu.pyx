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


RUNS = {"portable": True, "avx2": CPU_RUNS_AVX2, "avx512": CPU_RUNS_AVX512}


def require(instructions):
    if not RUNS[instructions]:
        raise ImportError(f"this processor does not run {instructions}")
