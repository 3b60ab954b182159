# Cells to packed keys and back.

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset

from .field cimport Field, lower_bound, read_symbol

cdef enum:
    CELLS_AT_ONCE = 128  # which stay in cache from one column to the next


cdef void find_symbols(
    const int64_t* cells, Py_ssize_t stride, Py_ssize_t count, const int64_t* coordinates,
    int64_t n_symbols, int64_t reach, uint64_t* out,
) noexcept nogil:
    """The first symbol from each cell to `reach` cells above it, or n_symbols if there is none."""
    cdef Py_ssize_t i
    cdef int64_t cell, symbol, low = coordinates[0], high = coordinates[n_symbols - 1]
    if low + (n_symbols - 1) == high and not reach:
        for i in range(count):  # below the first coordinate, this wraps around
            out[i] = min(<uint64_t>cells[i * stride] - <uint64_t>low, <uint64_t>n_symbols)
        return
    for i in range(count):
        cell, out[i] = cells[i * stride], n_symbols
        if cell + reach >= low and cell <= high:
            if low + (n_symbols - 1) == high:
                symbol = max(cell - low, 0)
            else:
                symbol = lower_bound(coordinates, n_symbols, cell)
            if coordinates[symbol] <= cell + reach:
                out[i] = symbol


def count_symbols(
    const int64_t[:, ::1] cells,
    const int64_t[:] counts,
    const Field[::1] fields,
    const int64_t[::1] coordinates,
    int64_t[::1] totals,
):
    """Add each cell's count to the total of its symbol in every column."""
    cdef uint64_t symbols[CELLS_AT_ONCE]
    cdef Py_ssize_t strip, start, count, i, s
    cdef Field field
    with nogil:
        for strip in range((cells.shape[0] + CELLS_AT_ONCE - 1) // CELLS_AT_ONCE):
            start = strip * CELLS_AT_ONCE
            count = min(<Py_ssize_t>CELLS_AT_ONCE, cells.shape[0] - start)
            for s in range(fields.shape[0]):
                field = fields[s]
                find_symbols(
                    &cells[start, field.column], cells.shape[1], count,
                    &coordinates[field.first_symbol], field.n_symbols, 0, symbols,
                )
                for i in range(count):
                    totals[field.first_symbol + <int64_t>symbols[i]] += counts[start + i]


def pack(
    const int64_t[:, ::1] cells,
    const int64_t[:] payload,
    const Field[::1] fields,
    const int64_t[::1] coordinates,
    uint64_t[:, ::1] records,
    *,
    bint stencils,
):
    """Write one record a cell, or a stencil that starts there: its key, then its payload."""
    cdef uint64_t symbols[CELLS_AT_ONCE]
    cdef uint64_t words[CELLS_AT_ONCE]
    cdef Py_ssize_t strip, start, count, i, s
    cdef Field field
    with nogil:
        memset(words, 0, sizeof(words))
        for strip in range((cells.shape[0] + CELLS_AT_ONCE - 1) // CELLS_AT_ONCE):
            start = strip * CELLS_AT_ONCE
            count = min(<Py_ssize_t>CELLS_AT_ONCE, cells.shape[0] - start)
            for s in range(fields.shape[0]):
                field = fields[s]
                # A stencil of two cells that touches an occupied one starts at a symbol.
                find_symbols(
                    &cells[start, field.column], cells.shape[1], count,
                    &coordinates[field.first_symbol], field.n_symbols,
                    field.window - 1 if stencils and field.window > 2 else 0, symbols,
                )
                for i in range(count):
                    words[i] |= symbols[i] << field.shift
                if s + 1 == fields.shape[0] or fields[s + 1].word != field.word:
                    for i in range(count):
                        records[start + i, field.word], words[i] = words[i], 0
            for i in range(start, start + count):
                records[i, records.shape[1] - 1] = payload[i]


def unpack(
    const uint64_t[:, ::1] records,
    const Field[::1] fields,
    const int64_t[::1] coordinates,
    int64_t[:, ::1] cells,
):
    cdef Py_ssize_t i, s
    with nogil:
        for i in range(records.shape[0]):
            for s in range(fields.shape[0]):
                cells[i, fields[s].column] = coordinates[
                    fields[s].first_symbol + read_symbol(&records[i, 0], &fields[s])
                ]


def add_up_equal_keys(uint64_t[:, ::1] records):
    """Collapse sorted records in place, summing their payloads; return how many are left."""
    cdef Py_ssize_t i, w, kept = 0, last = records.shape[1] - 1
    cdef uint64_t difference
    with nogil:
        for i in range(1, records.shape[0]):
            difference = 0
            for w in range(last):
                difference |= records[i, w] ^ records[kept, w]
            if difference:
                kept += 1
                for w in range(last + 1):
                    records[kept, w] = records[i, w]
            else:
                records[kept, last] += records[i, last]
    return kept + 1
