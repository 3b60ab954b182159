# Adds up the terms of the score that come from numbers and members, in one call.

cimport cython
from libc.math cimport log1p
from libc.stdint cimport int32_t, int64_t, uint8_t

include "members.pxi"
include "placer.pxi"  # and with it axes.pxi and predictors.pxi
include "tails.pxi"


@cython.final
cdef class Scorer:
    """It holds the fitted arrays, for the reason that `Placer` does."""

    cdef Placer placer
    cdef Grids grids
    cdef const double[::1] tables, most_for_values, most_for_residuals
    cdef const double[:, :, ::1] corrections, value_tails, residual_tails
    cdef const int64_t[::1] first_value_mode, first_residual_mode
    cdef const double[:, ::1] floors
    cdef double members_weight, usual_rarity, distance_weight, value_weight
    cdef double residual_weight, extrapolation

    def __init__(self, ensemble, tables, corrections):
        layout, settings = ensemble.layout, ensemble.settings
        self.placer = layout.placer()
        self.grids = layout.members.grids()
        self.tables = tables
        self.corrections = corrections
        self.floors = layout.floors.constants
        values, residuals = layout.value_tails, layout.residual_tails
        self.first_value_mode = values.first_mode
        self.first_residual_mode = residuals.first_mode
        self.value_tails = values.modes
        self.residual_tails = residuals.modes
        self.most_for_values = values.most
        self.most_for_residuals = residuals.most
        self.members_weight = ensemble.damping.weight
        self.usual_rarity = ensemble.usual_rarity
        self.distance_weight = settings.distance_weight
        self.value_weight = settings.value_weight
        self.residual_weight = settings.residual_weight
        self.extrapolation = settings.extrapolation

    def score(self, const double[:, :] rows, const int32_t[:, :] codes, bint training):
        cdef Py_ssize_t i, n = rows.shape[0]
        cdef Lines at = lines_for(rows.shape[1], codes.shape[1])
        cdef double[:, ::1] lines = new_array((at.end + 3, n))
        # The last three lines are for the two largest surprises, and for which rows were counted.
        cdef double[:, ::1] of_values = lines[at.end:at.end + 1]
        cdef double[:, ::1] of_residuals = lines[at.end + 1:at.end + 2]
        cdef uint8_t* counted = <uint8_t*>&lines[at.end + 2, 0]
        result = new_array(n)
        cdef double[::1] total = result
        cdef double beyond, n_members = max(self.grids.axes.shape[0], 1)
        with nogil:
            self.placer.fill(rows, codes, lines, not training)
            for i in range(n):
                counted[i] = training and lines[0, i] <= 0
                total[i] = of_values[0, i] = of_residuals[0, i] = 0
            self.grids.add(lines[at.plain:], counted, self.tables, self.corrections, total)
            raise_by_tails(
                lines[at.standard:at.residuals], self.first_value_mode, self.value_tails,
                self.most_for_values, of_values,
            )
            raise_by_floors(rows, self.floors, of_values)
            raise_by_tails(
                lines[at.residuals:at.plain], self.first_residual_mode, self.residual_tails,
                self.most_for_residuals, of_residuals,
            )
            for i in range(n):
                beyond = max(lines[0, i], 0.0)
                total[i] = (
                    self.members_weight * (total[i] / n_members - self.usual_rarity)
                    + self.distance_weight * (log1p(beyond) if beyond else 0)
                    + self.value_weight * of_values[0, i]
                    + self.weight_of_residuals(beyond) * of_residuals[0, i]
                )
        return result

    def residual_weights(self, const double[::1] beyond_core):
        result = new_array(beyond_core.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t i
        for i in range(out.shape[0]):
            out[i] = self.weight_of_residuals(max(beyond_core[i], 0.0))
        return result

    cdef inline double weight_of_residuals(self, double beyond_core) noexcept nogil:
        """Outside the core a prediction is an extrapolation, and missing it means less."""
        return self.residual_weight / (1 + self.extrapolation * beyond_core)
