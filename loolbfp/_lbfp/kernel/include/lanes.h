/* Four doubles at a time, one a row; eight with AVX-512. Compilers make branches or long chains of
 * blends out of min, max and floor, so they are spelled out. Every form rounds alike. */
#ifndef LOOLBFP_LANES_H
#define LOOLBFP_LANES_H

#include <stdint.h>

#include "pair.h"

#ifdef __AVX512F__
#define N_LANES 8
#define LANES_OF(f) {f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)}
#else
#define N_LANES 4
#define LANES_OF(f) {f(0), f(1), f(2), f(3)}
#endif
#define TO_INTEGER 6755399441055744.0 /* adding 1.5 * 2^52 rounds away a small number's fraction */
#define INLINE static inline __attribute__((always_inline))

typedef double Lanes __attribute__((vector_size(8 * N_LANES), aligned(8), may_alias));
typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
typedef int64_t Mask __attribute__((vector_size(8 * N_LANES)));
typedef uint64_t Bits __attribute__((vector_size(8 * N_LANES)));

/* A loop over `count` rows, in arrays that have room for a whole last group of lanes. */
#define AT(array) (*(Lanes *)((array) + i))
#define EACH_GROUP for (int64_t i = 0; i < count; i += N_LANES)
#define HALF(x, k) ((Pair){x[2 * k], x[2 * k + 1]})

INLINE Lanes all(double x) { return x - (Lanes){0}; }
INLINE Lanes only_where(Mask mask, Lanes x) { return (Lanes)((Mask)x & mask); }
INLINE Lanes nearest(Lanes z) { return (z + TO_INTEGER) - TO_INTEGER; }
INLINE Lanes size_of(Lanes x) { return only_where(~(Mask)all(-0.0), x); }

/* The first `count` values, and zeros after them. */
INLINE Lanes load(const double *x, int64_t count) {
    if (__builtin_expect(count >= N_LANES, 1)) return *(const Lanes *)x;
#define OR_ZERO(k) (k < count ? x[k] : 0)
    return (Lanes)LANES_OF(OR_ZERO);
}

/* Likewise a stride apart, but with the last value repeated. */
INLINE Lanes gather(const double *x, int64_t stride, int64_t count) {
#define STRIDED(k) x[k * stride]
#define OR_LAST(k) x[(k < count ? k : count - 1) * stride]
    if (__builtin_expect(count >= N_LANES, 1)) return (Lanes)LANES_OF(STRIDED);
    return (Lanes)LANES_OF(OR_LAST);
}

INLINE void store(double *x, int64_t count, Lanes values) {
    if (__builtin_expect(count >= N_LANES, 1)) *(Lanes *)x = values;
    else for (int64_t i = 0; i < count; i++) x[i] = values[i];
}

/* at_least and at_most give their second argument if either is NaN. */
#ifdef __AVX2__
#include <immintrin.h>
#ifdef __AVX512F__
#define WIDEST(operation) _mm512_##operation##_pd
INLINE int any_of(Mask mask) { return _mm512_movepi64_mask((__m512i)mask); }
#else
#define WIDEST(operation) _mm256_##operation##_pd
INLINE int any_of(Mask mask) { return _mm256_movemask_pd((__m256d)mask); }
#endif
INLINE Lanes at_least(Lanes low, Lanes x) { return WIDEST(max)(low, x); }
INLINE Lanes at_most(Lanes high, Lanes x) { return WIDEST(min)(high, x); }
INLINE Lanes root(Lanes x) { return WIDEST(sqrt)(x); }
INLINE Lanes rounded_down(Lanes x) { return WIDEST(floor)(x); }
INLINE Four two_pairs(const double *a, const double *b) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(a)), _mm_loadu_pd(b), 1);
}
INLINE Mask are_equal(Lanes x, Lanes y) { return (Mask)(x == y); }
INLINE Mask are_above(Lanes x, Lanes y) { return (Mask)(x > y); }
INLINE Mask are_at_most(Lanes x, Lanes y) { return (Mask)(x <= y); }
#else
/* Compilers split arithmetic into halves, but would compare one lane at a time. */
#define BY_HALVES(Type, name, of_pairs)                                                           \
    INLINE Type name(Lanes x, Lanes y) {                                                          \
        union { Pair halves[2]; Type whole; } result;                                             \
        result.halves[0] = (Pair)of_pairs(HALF(x, 0), HALF(y, 0));                                \
        result.halves[1] = (Pair)of_pairs(HALF(x, 1), HALF(y, 1));                                \
        return result.whole;                                                                      \
    }
#define EQUAL(a, b) (a == b)
#define ABOVE(a, b) (a > b)
#define AT_MOST(a, b) (a <= b)
BY_HALVES(Lanes, at_least, greater)
BY_HALVES(Lanes, at_most, lesser)
BY_HALVES(Mask, are_equal, EQUAL)
BY_HALVES(Mask, are_above, ABOVE)
BY_HALVES(Mask, are_at_most, AT_MOST)
INLINE Lanes root(Lanes x) {
    for (int i = 0; i < N_LANES; i++) x[i] = __builtin_sqrt(x[i]);
    return x;
}
INLINE Lanes rounded_down(Lanes x) {
    Lanes whole = nearest(x);
    return whole - only_where(are_above(whole, x), all(1));
}
INLINE Four two_pairs(const double *a, const double *b) { return (Four){a[0], a[1], b[0], b[1]}; }
INLINE int any_of(Mask mask) { return (mask[0] | mask[1] | mask[2] | mask[3]) != 0; }
#endif

/* NaN stays NaN. */
INLINE Lanes clipped(Lanes x, Lanes low, Lanes high) {
    return at_most(high, at_least(low, x));
}

/* The logarithm of positive, finite, normal numbers, to about 1e-16 of the larger of 1 and the
 * result. Unlike the C library's it vectorises, and gives the same bits on every platform. It has
 * two stages, which a loop may take apart. */
typedef struct {
    Lanes power, s; /* x = 2^power * (1 + s) / (1 - s) */
} Reduced;

INLINE Reduced reduced(Lanes x) {
    const uint64_t root_half = 0x3FE6A09E667F3BCDULL, one = 0x3FF0000000000000ULL;
    /* Split x into mantissa * 2^power, with sqrt(1/2) <= mantissa < sqrt(2). */
    Bits bits = (Bits)x + (one - root_half);
    Lanes power = (Lanes)(bits >> 52 | 0x4330000000000000ULL) - (4503599627370496.0 + 1023);
    Lanes mantissa = (Lanes)((bits & 0x000FFFFFFFFFFFFFULL) + root_half);
    return (Reduced){power, (mantissa - 1) / (mantissa + 1)};
}

INLINE Lanes log_of_reduced(Reduced x) {
    /* log(mantissa) = 2 atanh(s), whose series is summed in pairs to shorten the chain. */
    Lanes s = x.s, s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
    Lanes low = (2.0 / 3 + s2 * (2.0 / 5)) + s4 * (2.0 / 7 + s2 * (2.0 / 9));
    Lanes high = (2.0 / 11 + s2 * (2.0 / 13)) + s4 * (2.0 / 15 + s2 * (2.0 / 17));
    return x.power * 0.6931471805599453 + s * (2 + s2 * (low + s8 * (high + s8 * (2.0 / 19))));
}

INLINE Lanes log_of(Lanes x) { return log_of_reduced(reduced(x)); }

#endif
