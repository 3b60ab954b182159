/* The two innermost loops of the trie path, with AVX2 forms where the compiler targets it.
 *
 * intersect:  out = mask AND sets[k][at...] for every k; returns whether any bit is left.
 *
 * add_word:   for each of 64 cells and each lane (a row) whose word holds that cell's bit,
 *             sums[lane] += count * product over groups of tables[group][level][lane].
 *             Cells are added in order and other lanes add zero, so a row's sum does not
 *             depend on the rows beside it.
 *
 * Both forms round alike. */
#ifndef LOOLBFP_BITS_H
#define LOOLBFP_BITS_H

#include <stddef.h>
#include <stdint.h>

#include "lanes.h"

#define BUCKET_WORDS 8 /* one cache line */
#define BUCKET_CELLS (64 * BUCKET_WORDS)
#define LANES 4
#define TABLE 256

#define prefetch(address) __builtin_prefetch(address)
#define lowest_bit(word) __builtin_ctzll(word)
#define ENTRY(group) (tables + ((group) * TABLE + level[group]) * LANES)

static inline void scale_entries(double *out, const double *entries, ptrdiff_t count,
                                 const double *factors) {
    Lanes factor = *(const Lanes *)factors;
    for (ptrdiff_t k = 0; k < count; k++) ((Lanes *)out)[k] = ((const Lanes *)entries)[k] * factor;
}

#ifdef __AVX2__
#include <immintrin.h>

#define LOAD(address) _mm256_loadu_si256((const __m256i *)(address))

static inline int intersect(uint64_t *out, const uint64_t *mask, const uint64_t **sets,
                            ptrdiff_t n_sets, ptrdiff_t at) {
    __m256i low = LOAD(mask), high = LOAD(mask + 4);
    for (ptrdiff_t k = 0; k < n_sets; k++) {
        low = _mm256_and_si256(low, LOAD(sets[k] + at));
        high = _mm256_and_si256(high, LOAD(sets[k] + at + 4));
    }
    _mm256_storeu_si256((__m256i *)out, low);
    _mm256_storeu_si256((__m256i *)(out + 4), high);
    low = _mm256_or_si256(low, high);
    return !_mm256_testz_si256(low, low);
}

static inline void add_word(double *sums, const uint64_t *words, const double *counts,
                            const uint8_t *levels, const double *tables, ptrdiff_t n_groups) {
    static const uint64_t single_bit[64] = {
#define FOUR(n) 1ULL << (n), 2ULL << (n), 4ULL << (n), 8ULL << (n)
#define SIXTEEN(n) FOUR(n), FOUR(n + 4), FOUR(n + 8), FOUR(n + 12)
        SIXTEEN(0), SIXTEEN(16), SIXTEEN(32), SIXTEEN(48)};
    __m256i lanes = LOAD(words);
    __m256d total = _mm256_loadu_pd(sums);
    for (uint64_t any = words[0] | words[1] | words[2] | words[3]; any; any &= any - 1) {
        ptrdiff_t cell = (ptrdiff_t)_tzcnt_u64(any);
        const uint8_t *level = levels + cell * n_groups;
        __m256i bit = _mm256_set1_epi64x((long long)single_bit[cell]);
        __m256i admits = _mm256_cmpeq_epi64(_mm256_and_si256(lanes, bit), bit);
        __m256d count = _mm256_and_pd(_mm256_castsi256_pd(admits), _mm256_set1_pd(counts[cell]));
        __m256d weight = _mm256_loadu_pd(ENTRY(0));
        for (ptrdiff_t g = 1; g < n_groups; g++)
            weight = _mm256_mul_pd(weight, _mm256_loadu_pd(ENTRY(g)));
        total = _mm256_add_pd(total, _mm256_mul_pd(weight, count));
    }
    _mm256_storeu_pd(sums, total);
}

#else

static inline int intersect(uint64_t *out, const uint64_t *mask, const uint64_t **sets,
                            ptrdiff_t n_sets, ptrdiff_t at) {
    uint64_t left[BUCKET_WORDS], any = 0;
    for (int w = 0; w < BUCKET_WORDS; w++) left[w] = mask[w];
    for (ptrdiff_t k = 0; k < n_sets; k++)
        for (int w = 0; w < BUCKET_WORDS; w++) left[w] &= sets[k][at + w];
    for (int w = 0; w < BUCKET_WORDS; w++) any |= out[w] = left[w];
    return any != 0;
}

static inline void add_word(double *sums, const uint64_t *words, const double *counts,
                            const uint8_t *levels, const double *tables, ptrdiff_t n_groups) {
    double total[LANES], weight[LANES];
    for (int lane = 0; lane < LANES; lane++) total[lane] = sums[lane];
    for (uint64_t any = words[0] | words[1] | words[2] | words[3]; any; any &= any - 1) {
        ptrdiff_t cell = lowest_bit(any);
        const uint8_t *level = levels + cell * n_groups;
        const double count[2] = {0, counts[cell]};
        for (int lane = 0; lane < LANES; lane++) weight[lane] = ENTRY(0)[lane];
        for (ptrdiff_t g = 1; g < n_groups; g++)
            for (int lane = 0; lane < LANES; lane++) weight[lane] *= ENTRY(g)[lane];
        for (int lane = 0; lane < LANES; lane++)
            total[lane] += weight[lane] * count[words[lane] >> cell & 1];
    }
    for (int lane = 0; lane < LANES; lane++) sums[lane] = total[lane];
}

#endif
#endif
