# Takes rows through every stage before the members, in one call.
#
# Passing an array to compiled code costs about a microsecond. For a single row that would be most
# of the time, so the fitted arrays are passed once.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

include "axes.pxi"
include "predictors.pxi"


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
        self.group, self.first_entry, self.centre = scales.group, scales.first_entry, scales.centre
        self.scale, self.scale_for_new_rows = scales.scale, scales.scale_for_new_rows
        self.logs, self.has_logs = layout.log_scales.constants, layout.log_scales.exist
        self.knots, self.heights, self.slopes = axes.knots, axes.heights, axes.slopes
        self.predictors, self.weights = layout.predictors.columns, layout.predictors.weights
        self.is_ranked, self.usual_size = is_ranked, layout.usual_size
        self.levels_on_axes = layout.levels_on_axes
        self.core_edge, self.core_length = layout.core_edge

    def place(
        self, const double[:, :] rows, const int32_t[:, :] codes, double[:, ::1] out, bint new
    ):
        with nogil:
            self.fill(rows, codes, out, new)

    cdef void fill(
        self, const double[:, :] rows, const int32_t[:, :] codes, double[:, ::1] out, bint new
    ) noexcept nogil:
        """`out` has a column a row. Its first line is the distance beyond the core; then come d
        each for the standardised values, the residuals, and the three kinds of axis; and then one
        for each category.
        """
        cdef Py_ssize_t i, d = rows.shape[1]
        cdef double[:, ::1] standard = out[1:1 + d], residuals = out[1 + d:1 + 2 * d]
        cdef double[:, ::1] plain = out[1 + 2 * d:1 + 3 * d], ranked = out[1 + 3 * d:1 + 4 * d]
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
        find_residuals(plain, self.predictors, self.weights, residuals, out[1 + 4 * d:1 + 5 * d])
        place_levels(codes, self.levels_on_axes, out[1 + 5 * d:])
        beyond[:] = 0
        add_sizes(plain, self.usual_size, beyond)
        for i in range(beyond.shape[0]):
            beyond[i] = (beyond[i] - self.core_edge) / self.core_length
