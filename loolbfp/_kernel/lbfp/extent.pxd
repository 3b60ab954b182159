# How one column lies in the flat array of a dense grid.

from libc.stdint cimport int64_t


cdef struct Extent:
    int64_t first_cell
    int64_t size
    int64_t stride
