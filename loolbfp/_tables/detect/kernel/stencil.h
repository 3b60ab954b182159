/* A strip of rows on one member's grid. Along an axis, cells 0 to `last` are centred on whole
 * numbers, and cell last + 1 is for missing values. The last axis has a stride of 1. */
#ifndef LOOLBFP_STENCIL_H
#define LOOLBFP_STENCIL_H

#include "lanes.h"

#define STRIP 64
#define MAX_AXES 5
#define MAX_POINTS 243 /* 3^MAX_AXES */

typedef struct {
    const double *values; /* of the strip's rows */
    double per_unit, shift, last;
    int64_t stride;
} GridAxis;

/* Each array has a value for each row of a strip, and room for a whole last group of lanes. */
typedef struct {
    _Alignas(64) double fractions[MAX_AXES][STRIP]; /* the weight of each axis's upper side */
    double factor[STRIP];              /* the share of the weight that is on the table, over W */
    double corner[STRIP];              /* the lowest corner, in the flat table */
    double missing[STRIP];                /* bit s is set for a missing value on axis s */
} Stencils;

typedef struct {
    Lanes lower, fraction, inside, own;
    Mask is_missing;
} Side;

/* A counted row is clipped to so near the table that its own cell is in it. Other rows may leave it. */
INLINE Lanes reach_of(Lanes counted) { return 1 - counted * 0.5000000001; }

/* The axis is passed by value, so that the loops over rows keep it in registers. */
INLINE Side side_of(GridAxis axis, Lanes x, Lanes reach, int may_be_missing) {
    Side side;
    Lanes z = x * axis.per_unit + axis.shift;
    side.is_missing = may_be_missing ? ~are_equal(z, z) : (Mask){0};
    z = only_where(~side.is_missing, clipped(z, -reach, axis.last + reach));
    Lanes on_table = clipped(z, all(0), all(axis.last)), beyond = size_of(z - on_table);
    side.lower = rounded_down(on_table);
    side.fraction = on_table - side.lower;
    if (may_be_missing) side.lower += only_where(side.is_missing, all(axis.last + 1));
    side.inside = 1 - beyond;
    side.own = at_least(side.fraction + beyond, side.inside - side.fraction);
    return side;
}

/* A strip's values on an axis, copied if there is no room after them for a whole group of lanes. */
INLINE const double *padded(const double *values, int64_t count, double *spare) {
    if (count % N_LANES == 0) return values;
    EACH_GROUP AT(spare) = load(values + i, count - i);
    return spare;
}

static inline void count_strip(double *table, const GridAxis *axes, int64_t k,
                               const double *counted, int64_t count) {
    _Alignas(64) double cells[STRIP], spare[STRIP];
    EACH_GROUP AT(cells) = all(0);
    for (int64_t s = 0; s < k; s++) {
        GridAxis axis = axes[s];
        const double *values = padded(axis.values, count, spare);
        EACH_GROUP {
            Lanes z = AT(values) * axis.per_unit + axis.shift;
            Lanes own = rounded_down(clipped(z, all(0), all(axis.last)) + 0.5);
            AT(cells) += at_most(own, all(axis.last + 1)) * (double)axis.stride;
        }
    }
    for (int64_t i = 0; i < count; i++) table[(int64_t)cells[i]] += counted[i];
}

INLINE void locate_strip(const GridAxis *axes, int64_t k, const double *counted, int64_t count,
                         int may_be_missing, Stencils *stencils) {
    _Alignas(64) double reach[STRIP], own[STRIP], spare[STRIP];
    EACH_GROUP {
        AT(reach) = reach_of(AT(counted));
        AT(stencils->factor) = AT(own) = all(1), AT(stencils->corner) = AT(stencils->missing) = all(0);
    }
    for (int64_t s = 0; s < k; s++) {
        GridAxis axis = axes[s];
        const double *values = padded(axis.values, count, spare);
        EACH_GROUP {
            Side side = side_of(axis, AT(values), AT(reach), may_be_missing);
            AT(stencils->fractions[s]) = side.fraction;
            AT(stencils->corner) += side.lower * (double)axis.stride;
            if (may_be_missing) AT(stencils->missing) += only_where(side.is_missing, all(1 << s));
            AT(stencils->factor) *= side.inside;
            AT(own) *= side.own;
        }
    }
    EACH_GROUP AT(stencils->factor) /= AT(own);
}

/* The four corners along the last two axes are one vector. The axes before them are blended into
 * it, for one row at a time; `step` is the stride of the last axis but one. */
#define FRACTION(s) stencils->fractions[s][i]
#define BLEND(inner, s)                                                                           \
    Four lower = inner(corner, stride, step, stencils, i);                                       \
    return lower + (inner(corner + stride[s], stride, step, stencils, i) - lower) * FRACTION(s)
#define SQUARE(name) INLINE Four name(const double *corner, const int64_t *stride, int64_t step,  \
                                      const Stencils *stencils, int64_t i)
SQUARE(square_2) { return (void)stride, (void)stencils, (void)i, two_pairs(corner, corner + step); }
SQUARE(square_3) { BLEND(square_2, 0); }
SQUARE(square_4) { BLEND(square_3, 1); }
SQUARE(square_5) { BLEND(square_4, 2); }

#define BLEND_SQUARES(square)                                                                     \
    for (int64_t i = 0; i < count; i++)                                                           \
        fours[i] = square(table + (int64_t)stencils->corner[i], stride, step, stencils, i);       \
    break

/* The weighted counts around each row. */
static inline void blend_strip(const double *table, const GridAxis *axes, int64_t k,
                               const Stencils *stencils, int64_t count, double *restrict out) {
    int64_t stride[MAX_AXES] = {0}, step = k > 1 ? axes[k - 2].stride : 0;
    _Alignas(64) Four fours[STRIP];
    for (int64_t s = 0; s < k; s++) stride[s] = axes[s].stride;
    switch (k) {
    case 1:
        for (int64_t i = 0; i < count; i++) {
            const double *ends = table + (int64_t)stencils->corner[i];
            out[i] = ends[0] + (ends[1] - ends[0]) * FRACTION(0);
        }
        return;
    case 2: BLEND_SQUARES(square_2);
    case 3: BLEND_SQUARES(square_3);
    case 4: BLEND_SQUARES(square_4);
    default: BLEND_SQUARES(square_5);
    }
    /* The last two axes have a row in each lane again. */
    for (int64_t i = count; i % N_LANES; i++) fours[i] = (Four){0};
    EACH_GROUP {
#define CORNER(c) gather((const double *)(fours + i) + c, 4, N_LANES)
        Lanes low = CORNER(0) + (CORNER(2) - CORNER(0)) * AT(stencils->fractions[k - 2]);
        Lanes high = CORNER(1) + (CORNER(3) - CORNER(1)) * AT(stencils->fractions[k - 2]);
        AT(out) = low + (high - low) * AT(stencils->fractions[k - 1]);
    }
}

/* 1 + S/W. A counted row is in the blend already, so nothing is taken away to leave it out. */
INLINE Lanes with_own_count(Lanes blend_over_w, Lanes counted) {
    return at_least(all(1), blend_over_w + (1 - counted));
}

static inline void multiply_by_supports(double *product, const double *blend,
                                        const Stencils *stencils, const double *counted,
                                        const double *extra, int64_t count) {
    EACH_GROUP
        AT(product) *= with_own_count(AT(blend) * AT(stencils->factor), AT(counted)) + AT(extra);
}

static inline void take_logs(double *x, int64_t n) {
    for (int64_t i = 0; i < n; i += N_LANES) store(x + i, n - i, log_of(load(x + i, n - i)));
}

/* For row i, log(1 + S/W) with every set of axes hidden: bit s of an index hides axis s. Each axis
 * has three points, its two sides and its cell for missing values, which are blended into two.
 * Returns the row's own set of missing axes. */
static inline int32_t log_supports_hiding(const double *table, const GridAxis *axes, int64_t k,
                                          double counted, int64_t i, double *out) {
    int64_t cells[MAX_POINTS] = {0}, n_points = 1, n_sets = 1;
    double buffers[2][MAX_POINTS], *from = buffers[0], *to = buffers[1];
    Side sides[MAX_AXES];
    int32_t missing = 0;
    for (int64_t s = k - 1; s >= 0; s--, n_points *= 3) {
        sides[s] = side_of(axes[s], all(axes[s].values[i]), reach_of(all(counted)), 1);
        missing |= (sides[s].is_missing[0] & 1) << s;
        int64_t stride = axes[s].stride, lower = (int64_t)sides[s].lower[0] * stride;
        int64_t for_missing = ((int64_t)axes[s].last + 1) * stride;
        for (int64_t p = 0; p < n_points; p++) {
            cells[2 * n_points + p] = cells[p] + for_missing;
            cells[n_points + p] = cells[p] + lower + stride;
            cells[p] += lower;
        }
    }
    for (int64_t p = 0; p < n_points; p++) from[p] = table[cells[p]];
    for (int64_t s = 0; s < k; s++, n_sets *= 2) {
        double u = sides[s].fraction[0], factor = sides[s].inside[0] / sides[s].own[0];
        n_points /= 3;
        for (int64_t set = 0; set < n_sets; set++) {
            const double *points = from + 3 * n_points * set;
            for (int64_t p = 0; p < n_points; p++) {
                double blend = points[p] + (points[n_points + p] - points[p]) * u;
                to[n_points * set + p] = blend * factor;
                to[n_points * (n_sets + set) + p] = points[2 * n_points + p];
            }
        }
        double *spare = from;
        from = to, to = spare;
    }
    for (int64_t set = 0; set < n_sets; set += N_LANES) {
        Lanes supports = with_own_count(load(from + set, n_sets - set), all(counted));
        store(out + set, n_sets - set, log_of(supports));
    }
    return missing;
}

#endif
