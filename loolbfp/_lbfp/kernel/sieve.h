/* Finds a quartile of a long column without sorting it.
 *
 * A sample gives a narrow bracket that should hold the quartile. One pass then counts the values
 * below the bracket and keeps the few inside it, and only those are sorted. */
#ifndef LOOLBFP_SIEVE_H
#define LOOLBFP_SIEVE_H

#include "ranges.h"

/* How many values fall in each place against a bracket. One that is on both ends is on the low. */
typedef struct {
    int64_t below, on_low, inside, on_high;
} Sifted;

/* The value is always written, but the next one overwrites it unless it was strictly inside. */
static inline void sift_one(double x, double low, double high, double *kept, Sifted *counts) {
    kept[counts->inside] = x;
    counts->on_low += x == low;
    counts->inside += (x > low) & (x < high);
    counts->on_high += (x > low) & (x == high);
}

/* Count BLOCK values, skipping NaN, and append those strictly inside the bracket to `kept`. */
static inline void sift_block(const double *x, double low, double high, double *kept,
                             Sifted *so_far) {
    Mask marks = {0};
    Mask n_below = {0};
    Sifted counts = *so_far;
    /* First mark the values in the bracket: bit k of a lane stands for x[N_LANES * k + lane].
     * A comparison that holds gives -1, so subtracting it counts, or sets the lowest bit. */
#pragma GCC unroll 8
    for (int64_t i = BLOCK - N_LANES; i >= 0; i -= N_LANES) {
        Mask is_below = are_above(all(low), AT(x));
        Mask is_within = is_below ^ are_at_most(AT(x), all(high));
        n_below -= is_below;
        marks = marks + marks - is_within;
    }
    /* Then visit the few that are marked. A lane has 32 marks, so two lanes share a word. */
    for (int lane = 0; lane < 2; lane++) {
        uint64_t left = marks[lane] | (uint64_t)marks[lane + 2] << 32;
        for (; left; left &= left - 1) {
            int bit = __builtin_ctzll(left);
            int its_lane = lane + bit / 32 * 2;
            sift_one(x[N_LANES * (bit % 32) + its_lane], low, high, kept, &counts);
        }
    }
    counts.below += n_below[0] + n_below[1] + n_below[2] + n_below[3];
    *so_far = counts;
}

#endif
