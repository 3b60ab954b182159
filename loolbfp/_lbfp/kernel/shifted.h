/* A strip of rows on a dense grid with shifts. It blends the *window sums*: at each cell, the
 * counts around it times the whole numbers m - |distance|. They are 0 on the array's edges. */
#ifndef LOOLBFP_SHIFTED_H
#define LOOLBFP_SHIFTED_H

#include "dense.h"

typedef struct {
    double weight[2][STRIP]; /* of the lower and the upper side, relative to W */
    double own[2][STRIP];    /* the factor by which the row's own cell counts there */
    int64_t step;
} ShiftedSides;

typedef struct {
    ShiftedSides axes[MOST_AXES];
    double lowest[STRIP], own_cell[STRIP]; /* in the flat array */
    int32_t index[STRIP];
} ShiftedStrip;

static inline void weigh_shifted(const Located *located, int64_t count, Column column,
                                 double shifts, int64_t s, ShiftedStrip *strip) {
    ShiftedSides *sides = strip->axes + s;
    EACH_GROUP {
        Lanes cell = AT(located->cell), offset = AT(located->offset), size = size_of(offset);
        Lanes is_upper = only_where(are_above(all(0), offset), all(1));
        Lanes lower = clipped(cell - is_upper, all(0), all(column.last - 1));
        Lanes per_own = only_where(are_equal(lower, cell - is_upper), 1 / (shifts - size));
        AT(sides->weight[0]) = size_of(1 - is_upper - size) * per_own;
        AT(sides->weight[1]) = size_of(is_upper - size) * per_own;
        AT(sides->own[0]) = shifts - is_upper, AT(sides->own[1]) = (shifts - 1) + is_upper;
        Lanes lowest = lower * column.stride;
        Lanes own_cell = clipped(cell, all(0), all(column.last)) * column.stride;
        if (s) lowest += AT(strip->lowest), own_cell += AT(strip->own_cell);
        AT(strip->lowest) = lowest, AT(strip->own_cell) = own_cell;
    }
}

INLINE Lanes between(const ShiftedSides *sides, int64_t i, Lanes lower, Lanes upper) {
    return AT(sides->weight[0]) * lower + AT(sides->weight[1]) * upper;
}

/* The row's own part is a whole number too, so taking it off is exact. */
INLINE Lanes between_last(const double *sums, const int32_t *at, const ShiftedSides *sides,
                          int64_t i, Lanes own) {
    Lanes even = two_pairs(sums + at[0], sums + at[2]), odd = two_pairs(sums + at[1], sums + at[3]);
    Lanes lower = {even[0], odd[0], even[2], odd[2]}, upper = {even[1], odd[1], even[3], odd[3]};
    return between(sides, i, lower - own * AT(sides->own[0]), upper - own * AT(sides->own[1]));
}

/* As `blend`. `own` is the product of the own factors along the axes before s. */
static inline void blend_shifted(const double *sums, const ShiftedStrip *strip, int64_t s, int64_t d,
                                 const double *own, int64_t count, double *restrict out) {
    const ShiftedSides *sides = strip->axes + s;
    const double *further = sums + sides->step;
    if (d - s > 2) {
        double own_so_far[STRIP] = {0}, upper[STRIP];
        ROLLED AT(own_so_far) = AT(own) * AT(sides->own[0]);
        blend_shifted(sums, strip, s + 1, d, own_so_far, count, out);
        ROLLED AT(own_so_far) = AT(own) * AT(sides->own[1]);
        blend_shifted(further, strip, s + 1, d, own_so_far, count, upper);
        ROLLED AT(out) = between(sides, i, AT(out), AT(upper));
        return;
    }
    EACH_GROUP {
        const int32_t *at = strip->index + i;
        if (d == 1) AT(out) = between_last(sums, at, sides, i, AT(own));
        else {
            Lanes lower = between_last(sums, at, sides + 1, i, AT(own) * AT(sides->own[0]));
            Lanes upper = between_last(further, at, sides + 1, i, AT(own) * AT(sides->own[1]));
            AT(out) = between(sides, i, lower, upper);
        }
    }
}

#endif
