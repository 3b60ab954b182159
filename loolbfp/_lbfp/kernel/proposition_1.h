/* Proposition 1: the leave-one-out score needs no refitting.
 *
 * The density at a row is a weighted sum of the counts of the cells around it. Let W be the weight
 * of the row's own cell, and S the whole sum with the row itself taken out. With V a cell's volume,
 *
 *     the density with the row is     (S + W) / (n V),
 *     and without it                  S / ((n - 1) V).
 *
 * The score is the share of the density that goes when the row does, and V cancels:
 *
 *     D = 1 - without / with = (n / (1 + S/W) - 1) / (n - 1).
 *
 * So a row's score depends on the data only through S/W, which the code calls its *support*. The
 * trie and the dense grid are two ways to find it. */
#ifndef LOOLBFP_PROPOSITION_1_H
#define LOOLBFP_PROPOSITION_1_H

#include "lanes.h"

/* Replace each S/W by D, and return how many rows get exactly 1. */
static inline int64_t write_influences(double *values, int64_t count, int64_t n) {
    Mask n_isolated = {0};
    const Lanes lane = {0, 1, 2, 3};
    EACH_GROUP {
        /* With shifts, rounding can put S/W just above n - 1. */
        Lanes times = at_least(all(1), (double)n / (load(values + i, count - i) + 1));
        Lanes score = (times - 1) / (double)(n - 1);
        store(values + i, count - i, score);
        /* Lanes past the last row must not be counted. */
        if (count - i < N_LANES) score = only_where(are_above(all(count - i), lane), score);
        /* A comparison that holds gives -1. */
        n_isolated -= are_equal(score, all(1));
    }
    return n_isolated[0] + n_isolated[1] + n_isolated[2] + n_isolated[3];
}

#endif
