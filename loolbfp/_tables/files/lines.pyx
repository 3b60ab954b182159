"""Puts two texts side by side, as the `paste` command does."""

from libc.stdint cimport uint8_t
from libc.string cimport memchr, memcpy

import numpy as np


def paste(const uint8_t[::1] left, const uint8_t[::1] right):
    """Each line of `right`, after the next line of `left` and a comma.

    Also returns how many bytes of `left` that took. A last line needs no line feed.
    """
    cdef Py_ssize_t own, added, in_left = 0, in_right = 0, n = 0
    with nogil:
        while in_left < left.shape[0] and in_right < right.shape[0]:
            in_left += length_of_line(left, in_left) + 1
            in_right += length_of_line(right, in_right) + 1
    if in_right < right.shape[0]:
        raise ValueError("the text on the left has too few lines")
    pasted = np.empty(in_left + in_right, np.uint8)
    cdef uint8_t[::1] out = pasted
    in_left = in_right = 0
    with nogil:
        while n < out.shape[0]:
            own, added = length_of_line(left, in_left), length_of_line(right, in_right)
            memcpy(&out[n], &left[in_left], own)
            memcpy(&out[n + own + 1], &right[in_right], added)
            out[n + own], out[n + own + 1 + added] = b",", b"\n"
            in_left, in_right, n = in_left + own + 1, in_right + added + 1, n + own + added + 2
    return pasted, in_left


cdef inline Py_ssize_t length_of_line(const uint8_t[::1] text, Py_ssize_t start) noexcept nogil:
    cdef const uint8_t* end = <const uint8_t*>memchr(&text[start], b"\n", text.shape[0] - start)
    return end - &text[start] if end else text.shape[0] - start
