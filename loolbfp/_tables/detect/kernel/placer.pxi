# Takes rows through every stage before the members, in one call.
#
# Passing an array to compiled code costs about a microsecond. For a single row that would be most
# of the time, so the fitted arrays are passed once.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

include "axes.pxi"
include "predictors.pxi"

cdef object new_array = np.empty


# Rows are placed in one array, with a column for each row. Its first line is the distance beyond
# the core. The other parts start at these lines, and most have a line for each column of numbers.
cdef struct Lines:
    Py_ssize_t standard, residuals, plain, ranked, residual_axes, levels, end


cdef inline Lines lines_for(Py_ssize_t d, Py_ssize_t n_categories) noexcept nogil:
    return Lines(1, 1 + d, 1 + 2 * d, 1 + 3 * d, 1 + 4 * d, 1 + 5 * d, 1 + 5 * d + n_categories)


@cython.final
cdef class Placer:
    cdef const int64_t[::1] group, first_entry, levels_on_axes
    cdef const double[::1] centre, scale, scale_for_new_rows, usual_size
    cdef const double[:, ::1] logs, knots, heights, slopes
    cdef const uint8_t[::1] is_ranked
    cdef const int64_t[:, ::1] predictors
    cdef const double[:, :, ::1] weights
    cdef double core_edge, core_length
    cdef bint has_logs

    def __init__(self, layout, is_ranked):
        scales, axes = layout.scales, layout.axes
        self.group = scales.group
        self.first_entry = scales.first_entry
        self.centre = scales.centre
        self.scale = scales.scale
        self.scale_for_new_rows = scales.scale_for_new_rows
        self.logs = layout.log_scales.constants
        self.has_logs = layout.log_scales.exist
        self.knots = axes.knots
        self.heights = axes.heights
        self.slopes = axes.slopes
        self.predictors = layout.predictors.columns
        self.weights = layout.predictors.weights
        self.is_ranked = is_ranked
        self.usual_size = layout.usual_size
        self.levels_on_axes = layout.levels_on_axes
        self.core_edge, self.core_length = layout.core_edge

    def place(self, const double[:, :] rows, const int32_t[:, :] codes, bint new):
        """Return the fields of `Placed`."""
        cdef Lines at = lines_for(rows.shape[1], codes.shape[1])
        lines = new_array((at.end, rows.shape[0]))
        cdef double[:, ::1] out = lines
        with nogil:
            self.fill(rows, codes, out, new)
        standard = lines[at.standard:at.residuals]
        return standard, lines[at.residuals:at.plain], lines[at.plain:], lines[0]

    cdef void fill(
        self, const double[:, :] rows, const int32_t[:, :] codes, double[:, ::1] out, bint new
    ) noexcept nogil:
        cdef Py_ssize_t i
        cdef Lines at = lines_for(rows.shape[1], codes.shape[1])
        cdef double[:, ::1] standard = out[at.standard:at.residuals]
        cdef double[:, ::1] residuals = out[at.residuals:at.plain]
        cdef double[:, ::1] plain = out[at.plain:at.ranked]
        cdef double[:, ::1] ranked = out[at.ranked:at.residual_axes]
        cdef double[:, ::1] residual_axes = out[at.residual_axes:at.levels]
        cdef double[::1] beyond = out[0]
        cdef double[:, ::1] unskewed = standard
        cdef const double[::1] scale = self.scale
        if new:
            scale = self.scale_for_new_rows
        standardise(rows, codes, self.group, self.first_entry, self.centre, scale, standard)
        if self.has_logs:
            unskewed = plain
            unskew(standard, self.logs, unskewed)
        place(unskewed, self.knots, self.heights, self.slopes, self.is_ranked, plain, ranked)
        find_residuals(plain, self.predictors, self.weights, residuals, residual_axes)
        place_levels(codes, self.levels_on_axes, out[at.levels:])
        beyond[:] = 0
        add_sizes(plain, self.usual_size, beyond)
        for i in range(beyond.shape[0]):
            beyond[i] = (beyond[i] - self.core_edge) / self.core_length
