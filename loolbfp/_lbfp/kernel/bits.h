/* Sets of cells as bits, a bucket at a time. */
#ifndef LOOLBFP_BITS_H
#define LOOLBFP_BITS_H

#include <stddef.h>
#include <stdint.h>

#include "lanes.h"

#define BUCKET_WORDS 8 /* one cache line */
#define BUCKET_CELLS (64 * BUCKET_WORDS)

#define prefetch(address) __builtin_prefetch(address)
#ifdef __BMI__
#define lowest_bit(word) _tzcnt_u64(word) /* whose result needs no widening */
#else
#define lowest_bit(word) __builtin_ctzll(word)
#endif

/* As many words as a register holds. */
#if defined(__AVX512F__)
#define WORDS_AT_ONCE 8
#define HAS_A_BIT(words) (_mm512_test_epi64_mask((__m512i)words, (__m512i)words) != 0)
#elif defined(__AVX2__)
#define WORDS_AT_ONCE 4
#define HAS_A_BIT(words) !_mm256_testz_si256((__m256i)words, (__m256i)words)
#else
#define WORDS_AT_ONCE 2
#define HAS_A_BIT(words) ((words[0] | words[1]) != 0)
#endif
#define BUCKET_PARTS (BUCKET_WORDS / WORDS_AT_ONCE)
#define EACH_PART for (int part = 0; part < BUCKET_PARTS; part++)
typedef uint64_t Words __attribute__((vector_size(8 * WORDS_AT_ONCE), aligned(8), may_alias));

/* out = mask AND sets[k][at...] for every k. Returns whether any bit is left. */
INLINE int intersect(uint64_t *out, const uint64_t *mask, const uint64_t **sets, ptrdiff_t n_sets,
                     ptrdiff_t at) {
    Words left[BUCKET_PARTS], any = {0};
    EACH_PART left[part] = ((const Words *)mask)[part];
    for (ptrdiff_t k = 0; k < n_sets; k++)
        EACH_PART left[part] &= ((const Words *)(sets[k] + at))[part];
    EACH_PART any |= ((Words *)out)[part] = left[part];
    return HAS_A_BIT(any);
}

INLINE void copy_bucket(uint64_t *out, const uint64_t *mask) {
    EACH_PART ((Words *)out)[part] = ((const Words *)mask)[part];
}

#endif
