# Cells to packed keys and back.

from libc.stdint cimport int64_t, uint64_t

from .field cimport Field, lower_bound, read_symbol


cdef inline int64_t symbol_of(
    int64_t cell, const int64_t* coordinates, int64_t n_symbols
) noexcept nogil:
    """The index of a coordinate among a column's symbols, or n_symbols if it has none."""
    if cell < coordinates[0] or cell > coordinates[n_symbols - 1]:
        return n_symbols
    if coordinates[0] + (n_symbols - 1) == coordinates[n_symbols - 1]:
        return cell - coordinates[0]
    cdef int64_t symbol = lower_bound(coordinates, n_symbols, cell)
    return symbol if coordinates[symbol] == cell else n_symbols


cdef inline int64_t first_symbol_from(
    int64_t cell, const int64_t* coordinates, const Field* field
) noexcept nogil:
    """The first symbol of a wide stencil that starts at this cell, or n_symbols if it has none."""
    if cell + field.window <= coordinates[0] or cell > coordinates[field.n_symbols - 1]:
        return field.n_symbols
    if coordinates[0] + (field.n_symbols - 1) == coordinates[field.n_symbols - 1]:
        return max(cell - coordinates[0], 0)
    cdef int64_t symbol = lower_bound(coordinates, field.n_symbols, cell)
    return symbol if coordinates[symbol] < cell + field.window else field.n_symbols


def count_symbols(
    const int64_t[:, ::1] cells,
    const int64_t[:] counts,
    const Field[::1] fields,
    const int64_t[::1] coordinates,
    int64_t[::1] totals,
):
    """Add each cell's count to the total of its symbol in every column."""
    cdef Py_ssize_t i, s
    cdef const Field* field
    with nogil:
        for i in range(cells.shape[0]):
            for s in range(fields.shape[0]):
                field = &fields[s]
                totals[field.first_symbol + symbol_of(
                    cells[i, field.column], &coordinates[field.first_symbol], field.n_symbols
                )] += counts[i]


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
    cdef Py_ssize_t i, s
    cdef const Field* field
    cdef const int64_t* own
    cdef uint64_t word, symbol
    with nogil:
        for i in range(cells.shape[0]):
            word = 0
            for s in range(fields.shape[0]):
                field = &fields[s]
                if s and field.word != fields[s - 1].word:
                    word = 0
                own = &coordinates[field.first_symbol]
                if stencils and field.window > 2:
                    symbol = first_symbol_from(cells[i, field.column], own, field)
                else:
                    symbol = symbol_of(cells[i, field.column], own, field.n_symbols)
                word |= symbol << field.shift
                records[i, field.word] = word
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
