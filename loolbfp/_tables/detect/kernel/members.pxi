# Takes rows through every member while they are in cache. Needs no other .pxi file.
#
# A member's table is dense. Each axis has `size` cells, and a last one for missing values.
# Its axes are the first n_axes of its row in `axes`, and its table starts at `first_cell`.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from .stencil cimport (
    MAX_AXES,
    STRIP,
    GridAxis,
    Stencils,
    blend_strip,
    count_strip,
    locate_strip,
    log_supports_hiding,
    multiply_by_supports,
    take_logs,
)

cdef enum:
    BLOCK = 4096  # rows that visit one member after another, so that its table stays in cache too
    MEMBERS_PER_LOG = 8  # each factor is under 2^64, so their product stays finite


@cython.final
cdef class Grids:
    """The members' grids. On axis s of member m, a value x is at x * per_unit + shift."""

    cdef const int64_t[:, ::1] axes, sizes, strides
    cdef const int64_t[::1] n_axes, first_cell
    cdef const double[:, ::1] per_unit, shift

    def __init__(self, n_axes, axes, sizes, strides, first_cell, per_unit, shift):
        self.n_axes = n_axes
        self.axes = axes
        self.sizes = sizes
        self.strides = strides
        self.first_cell = first_cell
        self.per_unit = per_unit
        self.shift = shift

    def count(self, const double[:, ::1] values, const uint8_t[::1] counted, double[::1] tables):
        """Add the counted rows to every member's table."""
        cdef GridAxis axes[MAX_AXES]
        cdef double weights[BLOCK]
        cdef Py_ssize_t number, block, n, m, strip, at
        with nogil:
            for number in range(pieces(values.shape[1], BLOCK)):
                block = number * BLOCK
                n = open_block(&counted[block], values.shape[1] - block, weights)
                for m in range(self.axes.shape[0]):
                    for strip in range(pieces(n, STRIP)):
                        at = strip * STRIP
                        self.open_axes(m, values, block + at, axes)
                        count_strip(
                            &tables[self.first_cell[m]], axes, self.n_axes[m], weights + at,
                            min(n - at, <Py_ssize_t>STRIP),
                        )

    def add_marginals(self, double[::1] tables):
        """Make each axis's last cell count every row, whatever it has on that axis."""
        cdef Py_ssize_t m, s, block, cell, i, stride, size, n_cells
        cdef double* cells
        with nogil:
            for m in range(self.axes.shape[0]):
                n_cells = self.first_cell[m + 1] - self.first_cell[m]
                for s in range(self.n_axes[m]):
                    stride, size = self.strides[m, s], self.sizes[m, s]
                    for block in range(n_cells // (stride * (size + 1))):
                        cells = &tables[self.first_cell[m] + block * stride * (size + 1)]
                        for cell in range(size):
                            for i in range(stride):
                                cells[size * stride + i] += cells[cell * stride + i]

    def add_rarities(
        self,
        const double[:, ::1] values,
        const uint8_t[::1] counted,
        const double[::1] tables,
        const double[:, :, ::1] corrections,
        double[::1] total,
    ):
        """Add to each row's total, for every member, a - log(1 + S/W + b).

        a and b are corrections[member, missing].

        If no row has a missing value, `corrections` may be None and the tables need no marginals.
        """
        if total.shape[0]:
            with nogil:
                self.add(values, &counted[0], tables, corrections, total)

    cdef void add(
        self,
        const double[:, ::1] values,
        const uint8_t* counted,
        const double[::1] tables,
        const double[:, :, ::1] corrections,
        double[::1] total,
    ) noexcept nogil:
        cdef GridAxis axes[MAX_AXES]
        cdef Stencils stencils
        cdef double weights[BLOCK]
        cdef double product[BLOCK]
        cdef double blend[STRIP]
        cdef double extra[STRIP]
        cdef Py_ssize_t number, block, n, m, strip, at, count, i, n_members = self.axes.shape[0]
        cdef bint has_missing = corrections is not None
        memset(blend, 0, sizeof(blend))
        memset(extra, 0, sizeof(extra))
        for number in range(pieces(values.shape[1], BLOCK)):
            block = number * BLOCK
            n = open_block(counted + block, values.shape[1] - block, weights)
            for m in range(n_members):
                if m % MEMBERS_PER_LOG == 0:
                    for i in range(pieces(n, STRIP) * STRIP):
                        product[i] = 1
                for strip in range(pieces(n, STRIP)):
                    at = strip * STRIP
                    count = min(n - at, <Py_ssize_t>STRIP)
                    self.open_axes(m, values, block + at, axes)
                    locate_strip(
                        axes, self.n_axes[m], weights + at, count, has_missing, &stencils
                    )
                    blend_strip(
                        &tables[self.first_cell[m]], axes, self.n_axes[m], &stencils, count,
                        blend,
                    )
                    for i in range(count if has_missing else 0):
                        total[block + at + i] += corrections[m, <int64_t>stencils.missing[i], 0]
                        extra[i] = corrections[m, <int64_t>stencils.missing[i], 1]
                    multiply_by_supports(
                        product + at, blend, &stencils, weights + at, extra, count
                    )
                if (m + 1) % MEMBERS_PER_LOG == 0 or m + 1 == n_members:
                    take_logs(product, n)
                    for i in range(n):
                        total[block + i] -= product[i]

    def log_supports(
        self,
        Py_ssize_t first_member,
        const double[:, ::1] values,
        const uint8_t[::1] counted,
        const double[::1] tables,
        double[:, :, ::1] out,
        int32_t[:, ::1] missing,
    ):
        """By member and row, write log(1 + S/W) with each set of axes hidden, and those missing.

        A set is a bit for each axis. Past a member's own sets, `out` stays as it is.
        """
        cdef GridAxis axes[MAX_AXES]
        cdef Py_ssize_t k, m, i
        with nogil:
            for k in range(out.shape[0] if values.shape[1] else 0):
                m = first_member + k
                self.open_axes(m, values, 0, axes)
                for i in range(values.shape[1]):
                    missing[k, i] = log_supports_hiding(
                        &tables[self.first_cell[m]], axes, self.n_axes[m], counted[i], i,
                        &out[k, i, 0],
                    )

    cdef inline void open_axes(
        self, Py_ssize_t m, const double[:, ::1] values, Py_ssize_t row, GridAxis* axes
    ) noexcept nogil:
        cdef Py_ssize_t s
        for s in range(self.n_axes[m]):
            axes[s].values = &values[self.axes[m, s], row]
            axes[s].per_unit, axes[s].shift = self.per_unit[m, s], self.shift[m, s]
            axes[s].last, axes[s].stride = self.sizes[m, s] - 1, self.strides[m, s]


cdef inline Py_ssize_t pieces(Py_ssize_t n, Py_ssize_t size) noexcept nogil:
    return (n + size - 1) // size


cdef inline Py_ssize_t open_block(
    const uint8_t* counted, Py_ssize_t n_left, double* weights
) noexcept nogil:
    """Write 1 for each counted row, and 0 to the end of the strip; return the number of rows."""
    cdef Py_ssize_t i, n = min(n_left, <Py_ssize_t>BLOCK)
    for i in range(pieces(n, STRIP) * STRIP):
        weights[i] = counted[i] if i < n else 0
    return n
