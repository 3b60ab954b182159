/* The innermost loop of the trie path. A batch has a row in each lane.
 *
 * For each cell of a bucket, and each lane whose mask holds that cell's bit:
 *     sums[lane] += count * product over groups of tables[group][tag][lane].
 * Cells are added in order and other lanes add nothing, so a row's sum depends neither on the rows
 * beside it nor on the number of lanes. */
#ifndef LOOLBFP_TRIE_WEIGH_H
#define LOOLBFP_TRIE_WEIGH_H

#include "bits.h"

/* Two registers: they share the work of finding a cell, and their sums do not wait for each other. */
#define PARTS 2
#define LANES (PARTS * WORDS_AT_ONCE)
#define TABLE 256
/* Tags are stored times this, the size of a double, which spares each look-up a shift. */
#define TAG_UNIT 8

#define EACH_REGISTER for (int part = 0; part < PARTS; part++)
typedef double Weights __attribute__((vector_size(8 * WORDS_AT_ONCE), aligned(8), may_alias));

#ifdef __AVX2__
#define FOUR(n) 1ULL << (n), 2ULL << (n), 4ULL << (n), 8ULL << (n)
#define SIXTEEN(n) FOUR(n), FOUR(n + 4), FOUR(n + 8), FOUR(n + 12)
static const uint64_t single_bit[64] = {SIXTEEN(0), SIXTEEN(16), SIXTEEN(32), SIXTEEN(48)};
#endif

/* The same word of consecutive lanes' masks. As doubles, GCC loads them straight into a vector. */
INLINE Words across_lanes(const uint64_t *word) {
    typedef double Word __attribute__((may_alias));
#define OF(lane) ((const Word *)word)[(lane) * BUCKET_WORDS]
#if WORDS_AT_ONCE == 8
    return (Words)(Weights){OF(0), OF(1), OF(2), OF(3), OF(4), OF(5), OF(6), OF(7)};
#elif WORDS_AT_ONCE == 4
    return (Words)(Weights){OF(0), OF(1), OF(2), OF(3)};
#else
    return (Words)(Weights){OF(0), OF(1)};
#endif
}

/* weight * count in the lanes whose word has this bit, and 0 in the others. */
INLINE Weights term_of(Weights weight, double count, Words words, size_t bit) {
#if defined(__AVX512F__)
    __mmask8 admits = _mm512_test_epi64_mask((__m512i)words, _mm512_set1_epi64(single_bit[bit]));
    return _mm512_maskz_mul_pd(admits, weight, _mm512_set1_pd(count));
#elif defined(__AVX2__)
    return (Weights)(~(Words)((words & single_bit[bit]) == 0) & (Words)(weight * count));
#else
    return (Weights)(-(words >> bit & 1) & (Words)(weight * count));
#endif
}

INLINE void scale_entries(double *out, const double *entries, ptrdiff_t count,
                          const double *factors) {
    Weights factor[PARTS];
    EACH_REGISTER factor[part] = ((const Weights *)factors)[part];
    for (ptrdiff_t k = 0; k < count * PARTS; k += PARTS)
        EACH_REGISTER
            ((Weights *)out)[k + part] = ((const Weights *)entries)[k + part] * factor[part];
}

#define ENTRY(group) \
    ((const Weights *)((const char *)(tables + (group) * TABLE * LANES) + tag[group] * (size_t)LANES))

/* The masks are a bucket for each lane, and are left empty. */
INLINE void add_bucket(double *sums, uint64_t *masks, const double *counts, const uint16_t *tags,
                       const double *tables, ptrdiff_t n_groups) {
    Weights total[PARTS];
    Words wanted[BUCKET_PARTS] = {{0}};
    unsigned live = 0;
    EACH_REGISTER total[part] = ((Weights *)sums)[part];
    for (int lane = 0; lane < LANES; lane++)
        EACH_PART wanted[part] |= ((Words *)masks)[lane * BUCKET_PARTS + part];
    const uint64_t *of_any_lane = (const uint64_t *)wanted;
    for (int w = 0; w < BUCKET_WORDS; w++) live |= (of_any_lane[w] != 0) << w;

    for (; live; live &= live - 1) {
        size_t w = lowest_bit(live);
        const double *its_counts = counts + 64 * w;
        const uint16_t *its_tags = tags + 64 * w * n_groups;
        /* Otherwise the compiler works these two out again for every cell. */
        __asm__("" : "+r"(its_counts), "+r"(its_tags));
        Words words[PARTS];
        EACH_REGISTER words[part] = across_lanes(masks + part * WORDS_AT_ONCE * BUCKET_WORDS + w);
        for (uint64_t cells = of_any_lane[w]; cells; cells &= cells - 1) {
            size_t cell = lowest_bit(cells);
            const uint16_t *tag = its_tags + cell * n_groups;
            Weights weight[PARTS];
            EACH_REGISTER weight[part] = ENTRY(0)[part];
            for (ptrdiff_t g = 1; g < n_groups; g++) EACH_REGISTER weight[part] *= ENTRY(g)[part];
            EACH_REGISTER total[part] += term_of(weight[part], its_counts[cell], words[part], cell);
        }
    }
    for (int k = 0; k < LANES * BUCKET_PARTS; k++) ((Words *)masks)[k] = (Words){0};
    EACH_REGISTER ((Weights *)sums)[part] = total[part];
}

#endif
