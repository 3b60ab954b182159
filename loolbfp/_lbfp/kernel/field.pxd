# A key packs a cell's symbols into 64-bit words, the trie's first column in the highest bits.

from libc.stdint cimport int64_t, uint64_t


cdef struct Field:
    int64_t column
    int64_t first_symbol  # where this column's symbols start in the flat per-symbol arrays
    int64_t n_symbols
    int64_t word
    int64_t shift
    uint64_t mask
    int64_t window  # the symbols that a stencil admits: twice the shifts
    # A symbol's low bits, its *tag*, tell those apart. Each group's tags are packed in a byte.
    int64_t tag_mask
    int64_t group
    int64_t tag_shift


cdef inline int64_t read_symbol(const uint64_t* key, const Field* field) noexcept nogil:
    return (key[field.word] >> field.shift) & field.mask


cdef inline Py_ssize_t lower_bound(
    const int64_t* values, Py_ssize_t count, int64_t target
) noexcept nogil:
    """How many of the ascending values are below the target; count is at least 1."""
    cdef Py_ssize_t half, start = 0
    while count > 1:
        half = count >> 1
        start += half if values[start + half - 1] < target else 0
        count -= half
    return start + <int>(values[start] < target)


cdef inline Py_ssize_t shared_depth(
    const uint64_t* a, const uint64_t* b, const Field* fields, Py_ssize_t n_fields
) noexcept nogil:
    """The number of leading columns in which two keys agree."""
    cdef Py_ssize_t depth = 0
    # The higher bits of a word are those of earlier columns, which agree.
    while depth < n_fields and not (
        (a[fields[depth].word] ^ b[fields[depth].word]) >> fields[depth].shift
    ):
        depth += 1
    return depth


cdef inline uint64_t key_hash(const uint64_t* key, Py_ssize_t n_words) noexcept nogil:
    cdef Py_ssize_t w
    cdef uint64_t mixed = 0
    for w in range(n_words):
        mixed ^= key[w]
        mixed = (mixed ^ (mixed >> 32)) * 0x9E3779B97F4A7C15ULL
        mixed = (mixed ^ (mixed >> 29)) * 0x9E3779B97F4A7C15ULL
    return mixed ^ (mixed >> 32)
