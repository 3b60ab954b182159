/* Adds up a column in the order that NumPy does, so that the default widths have NumPy's bits.
 *
 * NumPy halves the values until a part has at most BLOCK of them. It adds such a part in eight
 * running totals, and then adds the parts in pairs. */
#ifndef LOOLBFP_SUMS_H
#define LOOLBFP_SUMS_H

#include "ranges.h"

_Static_assert(N_LANES == 4, "two vectors must hold the eight running totals");

/* Of more than BLOCK values, this many are in the first half. */
static inline int64_t first_half(int64_t n) { return n / 2 - n / 2 % 8; }

INLINE double sum_of_eight(const Lanes *x) {
    double first = (x[0][0] + x[0][1]) + (x[0][2] + x[0][3]);
    double second = (x[1][0] + x[1][1]) + (x[1][2] + x[1][3]);
    return first + second;
}

/* Write the sum of the deviations x * unit - about, and the sum of their squares. If `copy` is
 * given, the values are written there, and the squares are left out. */
INLINE void add_block(const double *x, int64_t stride, int64_t n, double unit, double about,
                      double *total, double *squared, double *copy) {
    Lanes totals[2] = {{0}};
    Lanes squares[2] = {{0}};
    int64_t i = 0;
    for (; i + 8 <= n; i += 8)
        for (int k = 0; k < 2; k++) {
            Lanes values = four_at(x, stride, i + 4 * k);
            Lanes deviation = values * unit - about;
            totals[k] += deviation;
            if (copy) *(Lanes *)(copy + i + 4 * k) = values;
            else squares[k] += deviation * deviation;
        }
    *total = sum_of_eight(totals);
    *squared = sum_of_eight(squares);
    /* Up to seven values are left over. */
    for (; i < n; i++) {
        double deviation = x[i * stride] * unit - about;
        *total += deviation;
        if (copy) copy[i] = x[i * stride];
        else *squared += deviation * deviation;
    }
}

#endif
