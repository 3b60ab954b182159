/* Two doubles at a time, which every processor can do. */
#ifndef LOOLBFP_PAIR_H
#define LOOLBFP_PAIR_H

#include <stdint.h>

typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));
typedef uint64_t PairBits __attribute__((vector_size(16)));

/* lesser and greater give their second argument if either is NaN. */
#ifdef __SSE2__
#include <emmintrin.h>
static inline Pair lesser(Pair a, Pair b) { return _mm_min_pd(a, b); }
static inline Pair greater(Pair a, Pair b) { return _mm_max_pd(a, b); }
#else
static inline Pair picked(PairBits mask, Pair a, Pair b) {
    return (Pair)(((PairBits)a & mask) | ((PairBits)b & ~mask));
}
static inline Pair lesser(Pair a, Pair b) { return picked((PairBits)(a < b), a, b); }
static inline Pair greater(Pair a, Pair b) { return picked((PairBits)(a > b), a, b); }
#endif

#endif
