/* Passes along one column, two values at a time. They wait on memory more than on
 * arithmetic, so they need no build for wider vectors. */
#ifndef LOOLBFP_PASSES_H
#define LOOLBFP_PASSES_H

#include "pair.h"

#define BLOCK 128
#define BLOCKS_AHEAD 2

/* Compute in bursts defeats the processor's own prefetching. */
static inline void fetch_ahead(const double *x, int64_t stride, int64_t i) {
    __builtin_prefetch(x + (i + BLOCKS_AHEAD * BLOCK) * stride);
}

static inline Pair pair_at(const double *x, int64_t stride, int64_t i) {
    return (Pair){x[i * stride], x[(i + 1) * stride]};
}

/* Stretch low and high over the values; return whether any is NaN. */
static inline int widen_range(const double *x, int64_t stride, int64_t n, double *low,
                              double *high) {
    Pair least = {*low, *low}, most = {*high, *high};
    PairBits is_nan = {0, 0};
    int64_t i = 0;
    for (; i + 4 <= n; i += 4) {
        fetch_ahead(x, stride, i);
        Pair a = pair_at(x, stride, i), b = pair_at(x, stride, i + 2);
        least = lesser(least, lesser(a, b)), most = greater(most, greater(a, b));
        is_nan |= (PairBits)(a != a) | (PairBits)(b != b);
    }
    for (; i < n; i++) {
        Pair a = pair_at(x + i * stride, 0, 0);
        least = lesser(least, a), most = greater(most, a), is_nan |= (PairBits)(a != a);
    }
    *low = least[0] < least[1] ? least[0] : least[1];
    *high = most[0] > most[1] ? most[0] : most[1];
    return (is_nan[0] | is_nan[1]) != 0;
}

static inline double sum_of_eight(const Pair *p) {
    return ((p[0][0] + p[0][1]) + (p[1][0] + p[1][1])) + ((p[2][0] + p[2][1]) + (p[3][0] + p[3][1]));
}

/* The sums of x * unit - about and of its squares, in eight running totals as NumPy has them.
 * With `copy`, the values are written there, and the squares are left out. */
static inline __attribute__((always_inline)) void add_block(const double *x, int64_t stride,
                                                           int64_t n, double unit, double about,
                                                           double *total, double *squared,
                                                           double *copy) {
    Pair totals[4] = {{0}}, squares[4] = {{0}};
    int64_t i = 0;
    for (; i + 8 <= n; i += 8) {
        fetch_ahead(x, stride, i), fetch_ahead(x, stride, i + 4);
        for (int k = 0; k < 4; k++) {
            Pair values = pair_at(x, stride, i + 2 * k), deviation = values * unit - about;
            totals[k] += deviation;
            if (copy) *(Pair *)(copy + i + 2 * k) = values;
            else squares[k] += deviation * deviation;
        }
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
    PairBits n_isolated = {0, 0};
    for (int64_t i = 0; i < count; i += 2) {
        int64_t next = i + 1 < count;
        /* With shifts, rounding can put S/W just above n - 1. */
        Pair times = greater((Pair){1, 1}, (double)n / (pair_at(values + i, next, 0) + 1));
        Pair score = (times - 1) / (double)(n - 1);
        values[i] = score[0], values[i + next] = score[1];
        n_isolated += (PairBits)(score == 1) & (PairBits){1, (uint64_t)next};
    }
    return (int64_t)(n_isolated[0] + n_isolated[1]);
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
    PairBits marks = {0, 0}, n_below = {0, 0};
    Sifted counts = *so_far;
#pragma GCC unroll 8
    for (int64_t i = BLOCK - 2; i >= 0; i -= 2) {
        Pair values = *(const Pair *)(x + i);
        PairBits is_below = (PairBits)(values < low); /* all ones, which is -1 */
        n_below -= is_below;
        marks = marks + marks - (is_below ^ (PairBits)(values <= high));
    }
    for (int lane = 0; lane < 2; lane++)
        for (uint64_t left = marks[lane]; left; left &= left - 1)
            sift_one(x[2 * __builtin_ctzll(left) + lane], low, high, kept, &counts);
    counts.below += (int64_t)(n_below[0] + n_below[1]);
    *so_far = counts;
}

#endif
