/* Where values fall on one axis, a group of lanes at a time. Every array that is written has room for a whole
 * last group of lanes, which repeats the last value. */
#ifndef LOOLBFP_PLACE_H
#define LOOLBFP_PLACE_H

#include "lanes.h"

#define STRIP 128 /* rows handled together, a column at a time */
/* Within this many cells of the anchor, plain (x - anchor) / width is good to 1e-12. */
#define PLAIN_CELLS 4096.0
/* Never counted. Only many shifts and a tiny width can put a value this far out. */
#define LAST_CELL (INT64_MAX - (INT64_C(1) << 53) + 2)

/* Unrolled whole, these loops would not fit the processor's cache of instructions. */
#define ROLLED _Pragma("GCC unroll 2") EACH_GROUP

INLINE Lanes from_anchor(const double *x, int64_t stride, int64_t i, int64_t count, double anchor) {
    /* As a number, because that address may be past the end of x. */
    __builtin_prefetch((const void *)((uintptr_t)x + (i + STRIP) * stride * sizeof(double)));
    return gather(x + i * stride, stride, count - i) - anchor;
}

/* Write each value's z, and the least and the greatest. Return whether all are plain. */
INLINE int find_z(const double *x, int64_t stride, int64_t count, double anchor, double width,
                  double *z, double *low, double *high) {
    Lanes least = all(__builtin_inf()), most = -least;
    ROLLED {
        Lanes its_z = AT(z) = from_anchor(x, stride, i, count, anchor) / width;
        least = at_most(least, its_z), most = at_least(most, its_z);
    }
    Pair a = HALF(least, 0), b = HALF(most, 0);
    for (int k = 1; k < N_LANES / 2; k++) a = lesser(a, HALF(least, k)), b = greater(b, HALF(most, k));
    *low = a[0] < a[1] ? a[0] : a[1], *high = b[0] > b[1] ? b[0] : b[1];
    return -PLAIN_CELLS < *low && *high < PLAIN_CELLS;
}

/* As `locate`, for plain values. It counts cells from the first, and turns each z into its offset. */
INLINE void locate_plain(double *z, int64_t count, double first_cell, double *cell) {
    ROLLED {
        Lanes its_z = AT(z), centre = nearest(its_z);
        centre += only_where(are_equal(its_z - centre, all(0.5)), all(1));
        AT(cell) = centre - first_cell, AT(z) = its_z - centre;
    }
}

/* The weight of the stencil's other cell, relative to the value's own: at most 1. */
INLINE Lanes weight_of_other(Lanes offset) { return size_of(offset) / (1 - size_of(offset)); }

/* All ones where the stencil's other cell is the one below; see `looks_down`. */
INLINE Mask are_looking_down(Lanes offset) { return are_at_most(offset, all(0)); }

/* Turn the symbol at `shift` in each key from the stencil's into that of the value's own cell, and
 * write the factors of the even symbols, then those of the odd ones. */
INLINE void weigh_two_symbols(const double *offset, int64_t count, uint64_t *keys, int shift,
                              double *factors) {
    EACH_GROUP {
        Bits key = (Bits)AT(keys) + (-(Bits)are_looking_down(AT(offset)) << shift);
        Mask is_odd = (Mask)-(key >> shift & 1);
        Lanes other = weight_of_other(AT(offset));
        AT(keys) = (Lanes)key;
        AT(factors) = only_where(is_odd, other) + only_where(~is_odd, all(1));
        AT(factors + count) = only_where(~is_odd, other) + only_where(is_odd, all(1));
    }
}

/* From `locate_plain`'s results, write each own cell, or stencil's lowest, less `back`. */
INLINE void write_cells(const double *cell, const double *offset, int64_t count, int stencils,
                        int64_t back, int64_t *out, int64_t stride) {
    int64_t whole[STRIP];
    EACH_GROUP {
        Mask its = (Mask)(AT(cell) + TO_INTEGER) - (Mask)all(TO_INTEGER) - back;
        AT(whole) = (Lanes)(stencils ? its + are_looking_down(AT(offset)) : its);
    }
#pragma GCC unroll 4
    for (int64_t i = 0; i < count; i++) out[i * stride] = whole[i];
}

#endif
