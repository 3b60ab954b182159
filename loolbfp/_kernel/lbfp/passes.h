/* Passes along one column, four values at a time. */
#ifndef LOOLBFP_PASSES_H
#define LOOLBFP_PASSES_H

#include "lanes.h"

_Static_assert(N_LANES == 4, "sums must be added in one order");

#define BLOCK 128
#define BLOCKS_AHEAD 2

/* Compute in bursts defeats the processor's own prefetching, so this fetches ahead too. */
INLINE Lanes four_at(const double *x, int64_t stride, int64_t i) {
    __builtin_prefetch(x + (i + BLOCKS_AHEAD * BLOCK) * stride);
    return gather(x + i * stride, stride, N_LANES);
}

/* Stretch low and high over the values; return whether any is NaN. */
static inline int widen_range(const double *x, int64_t stride, int64_t n, double *low,
                              double *high) {
    Lanes least = all(*low), most = all(*high);
    Mask are_numbers = ~(Mask){0};
    for (int64_t i = 0; i < n; i += N_LANES) {
        Lanes values = i + N_LANES <= n ? four_at(x, stride, i) : gather(x + i * stride, stride, n - i);
        least = at_most(least, values), most = at_least(most, values);
        are_numbers &= are_equal(values, values);
    }
    Pair a = lesser(HALF(least, 0), HALF(least, 1)), b = greater(HALF(most, 0), HALF(most, 1));
    *low = a[0] < a[1] ? a[0] : a[1], *high = b[0] > b[1] ? b[0] : b[1];
    return any_of(~are_numbers);
}

/* NumPy adds up more than BLOCK values in two parts, of which this many are the first. */
static inline int64_t first_half(int64_t n) { return n / 2 - n / 2 % 8; }

INLINE double sum_of_eight(const Lanes *x) {
    return ((x[0][0] + x[0][1]) + (x[0][2] + x[0][3])) + ((x[1][0] + x[1][1]) + (x[1][2] + x[1][3]));
}

/* The sums of x * unit - about and of its squares, in eight running totals as NumPy has them.
 * With `copy`, the values are written there, and the squares are left out. */
INLINE void add_block(const double *x, int64_t stride, int64_t n, double unit, double about,
                      double *total, double *squared, double *copy) {
    Lanes totals[2] = {{0}}, squares[2] = {{0}};
    int64_t i = 0;
    for (; i + 8 <= n; i += 8)
        for (int k = 0; k < 2; k++) {
            Lanes values = four_at(x, stride, i + 4 * k), deviation = values * unit - about;
            totals[k] += deviation;
            if (copy) *(Lanes *)(copy + i + 4 * k) = values;
            else squares[k] += deviation * deviation;
        }
    *total = sum_of_eight(totals), *squared = sum_of_eight(squares);
    for (; i < n; i++) {
        double deviation = x[i * stride] * unit - about;
        *total += deviation;
        if (copy) copy[i] = x[i * stride];
        else *squared += deviation * deviation;
    }
}

/* Replace each S/W by D = (n / (1 + S/W) - 1) / (n - 1); return how many rows get exactly 1. */
static inline int64_t write_influences(double *values, int64_t count, int64_t n) {
    Mask n_isolated = {0};
    const Lanes lane = {0, 1, 2, 3};
    EACH_GROUP {
        /* With shifts, rounding can put S/W just above n - 1. */
        Lanes times = at_least(all(1), (double)n / (load(values + i, count - i) + 1));
        Lanes score = (times - 1) / (double)(n - 1);
        store(values + i, count - i, score);
        if (count - i < N_LANES) score = only_where(are_above(all(count - i), lane), score);
        n_isolated -= are_equal(score, all(1)); /* all ones, which is -1 */
    }
    return n_isolated[0] + n_isolated[1] + n_isolated[2] + n_isolated[3];
}

/* How many values fall in each place against a bracket. One that is on both ends is on the low. */
typedef struct {
    int64_t below, on_low, inside, on_high;
} Sifted;

static inline void sift_one(double x, double low, double high, double *kept, Sifted *counts) {
    kept[counts->inside] = x;
    counts->on_low += x == low;
    counts->inside += (x > low) & (x < high);
    counts->on_high += (x > low) & (x == high);
}

/* Count BLOCK values, of which NaN is none, and append those strictly inside to `kept`. Few are
 * inside, so a bit first marks each. */
static inline void sift_block(const double *x, double low, double high, double *kept,
                             Sifted *so_far) {
    Mask marks = {0}, n_below = {0};
    Sifted counts = *so_far;
#pragma GCC unroll 8
    for (int64_t i = BLOCK - N_LANES; i >= 0; i -= N_LANES) {
        Mask is_below = are_above(all(low), AT(x)); /* all ones, which is -1 */
        n_below -= is_below;
        marks = marks + marks - (is_below ^ are_at_most(AT(x), all(high)));
    }
    for (int lane = 0; lane < 2; lane++)
        for (uint64_t left = marks[lane] | (uint64_t)marks[lane + 2] << 32; left; left &= left - 1) {
            int bit = __builtin_ctzll(left);
            sift_one(x[N_LANES * (bit % 32) + bit / 32 * 2 + lane], low, high, kept, &counts);
        }
    counts.below += n_below[0] + n_below[1] + n_below[2] + n_below[3];
    *so_far = counts;
}

#endif
