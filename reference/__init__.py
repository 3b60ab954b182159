"""LOO-LBFP as the paper defines it, with no shortcut. Slow on purpose.

Rows may hold floats or `fractions.Fraction`; with fractions, every result is exact.
"""

from .grid import default_bin_width, default_origin
from .polygon import GridTooLargeError, Row, density, leave_one_out, score

__all__ = [
    "GridTooLargeError",
    "Row",
    "default_bin_width",
    "default_origin",
    "density",
    "leave_one_out",
    "score",
]
