/* Loops along one column of n values, in which NaN is missing. */
#ifndef LOOLBFP_COLUMNS_H
#define LOOLBFP_COLUMNS_H

#include "lanes.h"

#define N_KNOTS 20
#define BATCH 512

/* (x - centre) / scale, within +-1e300. It goes in halves, as a difference can overflow. */
INLINE Lanes standard_values(Lanes x, Lanes centre, Lanes per_unit) {
    Lanes half = x * 0.5 - centre * 0.5;
    /* A value within 1e-13 of the centre differs from it only by rounding. */
    half = only_where(~are_at_most(size_of(half), 5e-14 * size_of(centre)), half);
    return clipped(half * per_unit * 2, all(-1e300), all(1e300));
}

/* `soon` is the step from a value to one that a later call will read. */
static inline void standardise_alike(const double *x, int64_t stride, int64_t soon, int64_t n,
                                     double centre, double scale, double *out) {
    Lanes per_unit = all(1 / scale);
    for (int64_t i = 0; i < n; i += N_LANES, x += N_LANES * stride) {
        __builtin_prefetch(x + soon);
        store(out + i, n - i, standard_values(gather(x, stride, n - i), all(centre), per_unit));
    }
}

static inline double standardise_one(double x, double centre, double scale) {
    return standard_values(all(x), all(centre), all(1 / scale))[0];
}

/* 2 asinh(z / 2): linear near 0, and logarithmic far out. |z| is under 1e150; `out` may be z. */
static inline void compress(const double *z, int64_t n, double *out) {
    Reduced stages[BATCH / N_LANES];
    /* In short loops, so that the processor has many of their long steps under way at once. */
    for (; n > 0; n -= BATCH, z += BATCH, out += BATCH) {
        int64_t count = n < BATCH ? n : BATCH;
        for (int64_t i = 0, k = 0; i < count; i += N_LANES, k++) {
            Lanes half = size_of(load(z + i, count - i)) * 0.5;
            stages[k].s = half + root(1 + half * half);
        }
        for (int64_t k = 0; k * N_LANES < count; k++) stages[k] = reduced(stages[k].s);
        for (int64_t i = 0, k = 0; i < count; i += N_LANES, k++) {
            Lanes x = load(z + i, count - i), placed = 2 * log_of_reduced(stages[k]);
            Mask sign_or_missing = ((Mask)x & (Mask)all(-0.0)) | ~are_equal(x, x);
            store(out + i, count - i, (Lanes)((Mask)placed | sign_or_missing));
        }
    }
}

/* (log(1 + |z - origin| / unit), with the sign of z - origin, less centre) / scale. */
static inline void on_log_scale(const double *z, int64_t n, double origin, double unit,
                                double centre, double scale, double *out) {
    for (int64_t i = 0; i < n; i += N_LANES) {
        Lanes x = (load(z + i, n - i) - origin) * (1 / unit);
        Lanes size = log_of(1 + at_most(all(1e300), size_of(x)));
        Mask sign_or_missing = ((Mask)x & (Mask)all(-0.0)) | ~are_equal(x, x);
        store(out + i, n - i, ((Lanes)((Mask)size | sign_or_missing) - centre) * (1 / scale));
    }
}

static inline void clip(const double *z, int64_t n, double low, double high, double *out) {
    for (int64_t i = 0; i < n; i += N_LANES)
        store(out + i, n - i, clipped(load(z + i, n - i), all(low), all(high)));
}

INLINE Lanes at_knots(const double *table, Mask at) {
#ifdef __AVX512F__
    Lanes early = _mm512_permutex2var_pd(load(table, 8), (__m512i)at, load(table + 8, 8));
    Lanes late = _mm512_permutexvar_pd((__m512i)at, load(table + 16, N_KNOTS - 16));
    return _mm512_mask_mov_pd(early, _mm512_test_epi64_mask((__m512i)at, (__m512i)(at * 0 + 16)), late);
#else
    return (Lanes){table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
#endif
}

/* In place, the function that is linear between ascending knots, which z lies within. */
static inline void interpolate(double *z, int64_t n, const double *knots, const double *heights,
                               const double *slopes) {
    for (int64_t i = 0; i < n; i += N_LANES) {
        Lanes x = load(z + i, n - i);
        Mask at = {0};
        /* Comparing with every knot is quicker than a search, whose steps wait for each other. */
#pragma GCC unroll 32
        for (int k = 1; k < N_KNOTS; k++) at -= are_at_most(all(knots[k]), x);
        store(z + i, n - i, at_knots(heights, at) + at_knots(slopes, at) * (x - at_knots(knots, at)));
    }
}

/* The first position from `start` whose value is below low or above high; n if there is none. */
static inline int64_t next_outside(const double *x, int64_t start, int64_t n, double low,
                                   double high) {
    for (; start + N_LANES <= n; start += N_LANES) {
        Lanes values = load(x + start, N_LANES);
        if (any_of(are_above(all(low), values) | are_above(values, all(high)))) break;
    }
    while (start < n && !(x[start] < low || x[start] > high)) start++;
    return start;
}

static inline int is_any_beyond(const double *row, int64_t stride, const double *limits, int64_t d) {
    Mask found = {0};
    for (int64_t s = 0; s < d; s += N_LANES) {
        Lanes sizes = size_of(gather(row + s * stride, stride, d - s));
        found |= are_above(sizes, gather(limits + s, 1, d - s));
    }
    return any_of(found);
}

/* The least and the greatest of the chosen values, which stay as they are if there is none. */
static inline void widen(const double *x, const uint8_t *chosen, int64_t n, double *low,
                         double *high) {
    Lanes least = all(*low), most = all(*high);
    for (int64_t i = 0; i < n; i += N_LANES) {
        Mask skipped = {0};
        for (int k = 0; k < N_LANES; k++) skipped[k] = i + k < n && chosen[i + k] ? 0 : -1;
        Lanes values = (Lanes)((Mask)load(x + i, n - i) | skipped); /* all ones is a NaN */
        least = at_most(values, least), most = at_least(values, most);
    }
    for (int k = 0; k < N_LANES; k++) {
        *low = least[k] < *low ? least[k] : *low;
        *high = most[k] > *high ? most[k] : *high;
    }
}

/* The dot products of two columns with four, which share their loads. Unlike BLAS this starts no
 * threads, and always adds in the same order. */
static inline void dots(const double *const *x, const double *const *y, int64_t n, double *out) {
    Four sums[8] = {{0}};
    int64_t i = 0;
    for (; i + 4 <= n; i += 4)
        for (int k = 0; k < 8; k++)
            sums[k] += *(const Four *)(x[k / 4] + i) * *(const Four *)(y[k % 4] + i);
    for (int k = 0; k < 8; k++) {
        out[k] = (sums[k][0] + sums[k][1]) + (sums[k][2] + sums[k][3]);
        for (int64_t last = i; last < n; last++) out[k] += x[k / 4][last] * y[k % 4][last];
    }
}

static inline double log_of_one(double x) { return log_of(all(x))[0]; }

#endif
