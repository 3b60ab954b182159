/* Operations on a bucket's bitset, with AVX2 forms where the compiler targets it. */
#ifndef LOOLBFP_BITS_H
#define LOOLBFP_BITS_H

#include <stddef.h>
#include <stdint.h>

#define BUCKET_WORDS 8 /* one cache line */
#define BUCKET_CELLS (64 * BUCKET_WORDS)

#if defined(__GNUC__) || defined(__clang__)
#define prefetch(address) __builtin_prefetch(address)
#define lowest_bit(word) __builtin_ctzll(word)
#else
#define prefetch(address) ((void)0)
static inline int lowest_bit(uint64_t word) {
    int bit = 0;
    while (!(word >> bit & 1)) bit++;
    return bit;
}
#endif

/* intersect:  out = mask AND sets[k][at...] for every k; returns whether any bit is left.
 * list_bits:  writes first + (position of each set bit), ascending; returns the end of the
 *             list. It may write up to 8 entries past that end. */

#ifdef __AVX2__
#include <immintrin.h>

static uint32_t bits_of_byte[256][8];

static inline void prepare_bit_tables(void) {
    for (int byte = 0; byte < 256; byte++)
        for (int bit = 0, found = 0; bit < 8; bit++)
            if (byte >> bit & 1) bits_of_byte[byte][found++] = (uint32_t)bit;
}

#define LOAD(address) _mm256_loadu_si256((const __m256i *)(address))
#define STORE(address, value) _mm256_storeu_si256((__m256i *)(address), value)

static inline int intersect(uint64_t *out, const uint64_t *mask, const uint64_t **sets,
                            ptrdiff_t n_sets, ptrdiff_t at) {
    __m256i low = LOAD(mask), high = LOAD(mask + 4);
    for (ptrdiff_t k = 0; k < n_sets; k++) {
        low = _mm256_and_si256(low, LOAD(sets[k] + at));
        high = _mm256_and_si256(high, LOAD(sets[k] + at + 4));
    }
    STORE(out, low);
    STORE(out + 4, high);
    low = _mm256_or_si256(low, high);
    return !_mm256_testz_si256(low, low);
}

/* A table look-up a byte: no branch depends on the bits, so none is mispredicted. */
static inline uint32_t *list_bits(uint32_t *out, uint64_t word, uint32_t first) {
    __m256i base = _mm256_set1_epi32((int)first);
    for (int k = 0; k < 8; k++, word >>= 8) {
        STORE(out, _mm256_add_epi32(base, LOAD(bits_of_byte[word & 255])));
        out += _mm_popcnt_u32(word & 255);
        base = _mm256_add_epi32(base, _mm256_set1_epi32(8));
    }
    return out;
}

#else

static inline void prepare_bit_tables(void) {}

static inline int intersect(uint64_t *out, const uint64_t *mask, const uint64_t **sets,
                            ptrdiff_t n_sets, ptrdiff_t at) {
    uint64_t left[BUCKET_WORDS], any = 0;
    for (int w = 0; w < BUCKET_WORDS; w++) left[w] = mask[w];
    for (ptrdiff_t k = 0; k < n_sets; k++)
        for (int w = 0; w < BUCKET_WORDS; w++) left[w] &= sets[k][at + w];
    for (int w = 0; w < BUCKET_WORDS; w++) any |= out[w] = left[w];
    return any != 0;
}

static inline uint32_t *list_bits(uint32_t *out, uint64_t word, uint32_t first) {
    for (; word; word &= word - 1) *out++ = first + (uint32_t)lowest_bit(word);
    return out;
}

#endif
#endif
