/* A strip of rows on a dense grid, four at a time. Every array has room for a whole last group of
 * lanes, which repeats the strip's last row. */
#ifndef LOOLBFP_DENSE_H
#define LOOLBFP_DENSE_H

#include "place.h"

#define MOST_AXES 8 /* a row visits 2^d corners */

/* One column of a strip, and how it lies in the flat array. */
typedef struct {
    const double *values;
    int64_t value_stride;
    double anchor, width;
    double first_cell, last, stride;
} Column;

/* Cells are counted from the array's first. */
typedef struct {
    double cell[STRIP], offset[STRIP];
} Located;

typedef struct {
    double lower[STRIP], upper[STRIP]; /* 0 for a side that is off the array */
    int64_t step;                                  /* from the lower side to the upper */
} Sides;

typedef struct {
    Sides axes[MOST_AXES];
    double lowest[STRIP];     /* each row's lowest corner, in the flat array */
    double own_corner[STRIP]; /* a bit an axis, set for its upper side; NaN if off the array */
    double taken[STRIP];      /* what was left out of the own cell */
    int32_t index[STRIP];
} Strip;

typedef int32_t Indices __attribute__((vector_size(16), aligned(4), may_alias));

static inline void write_indices(const double *flat, int64_t count, int32_t *index) {
    ROLLED *(Indices *)(index + i) = __builtin_convertvector(AT(flat), Indices);
}

/* Own cells need no division. It returns false if a value is not plain, or all but on a boundary,
 * where rounding could tell. */
static inline int find_cells_quickly(Column column, int64_t count, double *cell) {
    Lanes furthest = all(0), largest_offset = all(0), per_width = all(1 / column.width);
    ROLLED {
        Lanes z = from_anchor(column.values, column.value_stride, i, count, column.anchor) * per_width;
        Lanes centre = nearest(z);
        furthest = at_least(furthest, size_of(z));
        largest_offset = at_least(size_of(z - centre), largest_offset);
        AT(cell) = centre - column.first_cell;
    }
    return !any_of(are_above(furthest, all(PLAIN_CELLS - 1)) |
                   are_above(largest_offset, all(0.499999)));
}

static inline void add_own_cells(const double *cell, int64_t count, Column column, int is_first,
                                 double *flat) {
    ROLLED {
        Lanes own = clipped(AT(cell), all(0), all(column.last)) * column.stride;
        if (!is_first) own += AT(flat);
        AT(flat) = own;
    }
}

INLINE void add_axis(Strip *strip, int64_t s, int64_t i, Lanes lowest, Lanes own_side) {
    if (s) lowest += AT(strip->lowest), own_side += AT(strip->own_corner) + AT(strip->own_corner);
    AT(strip->lowest) = lowest, AT(strip->own_corner) = own_side;
}

/* For rows that are all between the first cell's centre and the last's. */
static inline void weigh_inside(const double *z, int64_t count, Column column, int64_t s,
                                Strip *strip) {
    ROLLED {
        Lanes its_z = AT(z), lower = rounded_down(its_z);
        Lanes other = weight_of_other(its_z - nearest(its_z));
        Lanes own_side = only_where(are_at_most(all(0.5), its_z - lower), all(1));
        /* The own side weighs 1, and the other no more. */
        AT(strip->axes[s].lower) = at_least(other, 1 - own_side);
        AT(strip->axes[s].upper) = at_least(other, own_side);
        add_axis(strip, s, i, (lower - column.first_cell) * column.stride, own_side);
    }
}

static inline void weigh_anywhere(const Located *located, int64_t count, Column column, int64_t s,
                                  Strip *strip) {
    Lanes last_lower = at_least(all(0), all(column.last - 1));
    Mask has_upper = are_above(all(column.last), all(0));
    ROLLED {
        Lanes own = AT(located->cell), offset = AT(located->offset), weight = weight_of_other(offset);
        Lanes other = own + (Lanes)(((Mask)offset & (Mask)all(-0.0)) | (Mask)all(1));
        Lanes lower = clipped(at_most(own, other), all(0), last_lower), upper = lower + 1;
        Mask is_lower = are_equal(own, lower), is_upper = are_equal(own, upper) & has_upper;
        Lanes own_side = only_where(is_upper, all(1));
        AT(strip->axes[s].lower) =
            only_where(is_lower, all(1)) + only_where(are_equal(other, lower), weight);
        AT(strip->axes[s].upper) = own_side + only_where(are_equal(other, upper) & has_upper, weight);
        Lanes or_nan = (Lanes)((Mask)own_side | ~(is_lower | is_upper));
        add_axis(strip, s, i, lower * column.stride, or_nan);
    }
}

INLINE Lanes blended(const Sides *sides, int64_t i, Lanes lower, Lanes upper) {
    return AT(sides->lower) * lower + AT(sides->upper) * upper;
}

/* Along the last axis, whose two sides are next to each other, from this corner of each row. */
INLINE Lanes along_last(const double *counts, const Strip *strip, const Sides *sides, int64_t i,
                        double corner, double left_out, Lanes *taken) {
    const int32_t *at = strip->index + i;
    Lanes even = two_pairs(counts + at[0], counts + at[2]);
    Lanes odd = two_pairs(counts + at[1], counts + at[3]);
    Lanes ends[2] = {{even[0], odd[0], even[2], odd[2]}, {even[1], odd[1], even[3], odd[3]}};
    for (int side = 0; side < 2; side++) {
        Mask is_own = are_equal(AT(strip->own_corner), all(corner + side));
        Lanes lost = only_where(is_own, at_most(all(left_out), ends[side]));
        ends[side] -= lost, *taken = (Lanes)((Mask)*taken | (Mask)lost);
    }
    return blended(sides, i, ends[0], ends[1]);
}

/* Interpolate along the axes from s to d - 1, with those before at this corner. Own cells lose
 * `left_out`. The last cell's upper side may be read, so `counts` has one value to spare. */
static inline void blend(const double *counts, Strip *strip, int64_t s, int64_t d, double corner,
                         double left_out, int64_t count, double *restrict out) {
    const Sides *sides = strip->axes + s;
    const double *further = counts + sides->step;
    if (d - s > 2) {
        double upper[STRIP];
        blend(counts, strip, s + 1, d, 2 * corner, left_out, count, out);
        blend(further, strip, s + 1, d, 2 * corner + 1, left_out, count, upper);
        ROLLED AT(out) = blended(sides, i, AT(out), AT(upper));
        return;
    }
    EACH_GROUP {
        Lanes taken = all(0);
        if (corner) taken = AT(strip->taken);
        if (d == 1) AT(out) = along_last(counts, strip, sides, i, 0, left_out, &taken);
        else {
            Lanes lower = along_last(counts, strip, sides + 1, i, 4 * corner, left_out, &taken);
            Lanes upper = along_last(further, strip, sides + 1, i, 4 * corner + 2, left_out, &taken);
            AT(out) = blended(sides, i, lower, upper);
        }
        AT(strip->taken) = taken;
    }
}

static inline int any_uncounted(const Strip *strip, int64_t count) {
    Mask found = {0, 0, 0, 0};
    ROLLED found |= are_equal(AT(strip->taken), all(0));
    return any_of(found);
}

#endif
