/* Reads one column four values at a time, and finds its range. */
#ifndef LOOLBFP_RANGES_H
#define LOOLBFP_RANGES_H

#include "lanes.h"

/* Columns are read in blocks of this many values. It is the block that NumPy's sum uses. */
#define BLOCK 128
#define BLOCKS_AHEAD 2

/* Computing in bursts defeats the processor's own prefetching, so this fetches ahead too. */
INLINE Lanes four_at(const double *x, int64_t stride, int64_t i) {
    __builtin_prefetch(x + (i + BLOCKS_AHEAD * BLOCK) * stride);
    return gather(x + i * stride, stride, N_LANES);
}

/* Stretch low and high over the values, and return whether any is NaN. */
static inline int widen_range(const double *x, int64_t stride, int64_t n, double *low,
                              double *high) {
    Lanes least = all(*low);
    Lanes most = all(*high);
    Mask are_numbers = ~(Mask){0};
    for (int64_t i = 0; i < n; i += N_LANES) {
        int is_whole = i + N_LANES <= n;
        Lanes values = is_whole ? four_at(x, stride, i) : gather(x + i * stride, stride, n - i);
        least = at_most(least, values);
        most = at_least(most, values);
        are_numbers &= are_equal(values, values);
    }
    /* Each lane has its own extremes. Four become two, and two become one. */
    Pair lows = lesser(HALF(least, 0), HALF(least, 1));
    Pair highs = greater(HALF(most, 0), HALF(most, 1));
    *low = lows[0] < lows[1] ? lows[0] : lows[1];
    *high = highs[0] > highs[1] ? highs[0] : highs[1];
    return any_of(~are_numbers);
}

#endif
