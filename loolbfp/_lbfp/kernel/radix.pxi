# Sorts records by key, most significant bits first. The last word is payload, not key.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

cdef enum:
    N_DIGITS = 256
    FEW_RECORDS = 24


cdef inline void copy_record(uint64_t* to, const uint64_t* record, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t w
    to[0], to[1] = record[0], record[1]
    for w in range(2, width):
        to[w] = record[w]


cdef inline bint precedes(const uint64_t* a, const uint64_t* b, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t w = 0
    while w < width - 2 and a[w] == b[w]:
        w += 1
    return a[w] < b[w]


cdef void insertion_sort(
    uint64_t* records, uint64_t* spare, Py_ssize_t count, Py_ssize_t width
) noexcept nogil:
    cdef Py_ssize_t i
    cdef uint64_t* hole
    for i in range(1, count):
        hole = records + i * width
        copy_record(spare, hole, width)
        while hole != records and precedes(spare, hole - width, width):
            copy_record(hole, hole - width, width)
            hole -= width
        copy_record(hole, spare, width)


cdef bint distribute(
    uint64_t* records, uint64_t* spare, Py_ssize_t count, Py_ssize_t width, Py_ssize_t* ends
) noexcept nogil:
    """Group records by the first 8 bits in which they differ; false if all keys are equal."""
    cdef Py_ssize_t i, digit, size, word = -1, start = 0
    cdef uint64_t varying = 0
    cdef int shift = 56
    while not varying:
        word += 1
        if word == width - 1:
            return False
        for i in range(count):
            varying |= records[i * width + word] ^ records[word]
    while shift and not varying >> (shift + 7):
        shift -= 1

    memset(ends, 0, N_DIGITS * sizeof(Py_ssize_t))
    for i in range(count):
        ends[(records[i * width + word] >> shift) & 255] += 1
    for digit in range(N_DIGITS):
        size = ends[digit]
        ends[digit] = start
        start += size
    for i in range(count):
        digit = (records[i * width + word] >> shift) & 255
        copy_record(spare + ends[digit] * width, records + i * width, width)
        ends[digit] += 1
    memcpy(records, spare, count * width * sizeof(uint64_t))
    return True


cdef void sort_range(
    uint64_t* records, uint64_t* spare, Py_ssize_t count, Py_ssize_t width
) noexcept nogil:
    cdef Py_ssize_t ends[N_DIGITS]
    cdef Py_ssize_t digit, start, size, major_start, major_size
    while count > FEW_RECORDS:
        if not distribute(records, spare, count, width, ends):
            return
        # A group that holds most records is left to this loop, which bounds the recursion.
        start = major_start = major_size = 0
        for digit in range(N_DIGITS):
            size = ends[digit] - start
            if 2 * size > count:
                major_start, major_size = start, size
            elif size > 1:
                sort_range(records + start * width, spare, size, width)
            start = ends[digit]
        records += major_start * width
        count = major_size
    insertion_sort(records, spare, count, width)


def radix_split(uint64_t[:, ::1] records, uint64_t[:, ::1] spare):
    """Take one step of the sort; return the ends of the groups still to be sorted."""
    cdef Py_ssize_t ends[N_DIGITS]
    cdef bint varied
    with nogil:
        varied = distribute(&records[0, 0], &spare[0, 0], records.shape[0], records.shape[1], ends)
    return list(ends) if varied else []


def radix_sort(uint64_t[:, ::1] records, uint64_t[:, ::1] spare):
    with nogil:
        sort_range(&records[0, 0], &spare[0, 0], records.shape[0], records.shape[1])
