from ...._base import Bools, Floats, Ints

# segments.pxi
ROUNDING: float  # standardised values that differ by less than this differ only by rounding

class Segments:
    """Stretches of one array, each ascending and never empty: columns, groups or modes."""

    values: Floats
    start: Ints
    sizes: Ints
    def __init__(self, values: Floats, start: Ints, sizes: Ints) -> None: ...
    def __len__(self) -> int: ...
    @staticmethod
    def of_columns(columns: Floats) -> Segments:
        """A segment for each row of an array of shape (d, n), without its missing values."""
    def part(self, which: Bools) -> Segments: ...
    def have_distinct(self, least: int) -> Bools:
        """Whether each has at least this many distinct standardised values."""
    def at(self, ranks: Ints) -> Floats:
        """The values at these ranks, shape (segments, k), which count from 0 and are clipped."""
    def quantiles(self, *shares: float) -> Floats:
        """Shape (shares, segments). Each is one of the values, so a common value stays exact."""
    def inner_range(self) -> Floats:
        """The second value and the last but one, which no one value can move; shape (2, d)."""
    def below_and_above(self, targets: Floats, unit: float = 1) -> Ints:
        """How many values are below, and above, each segment's target by more than rounding.

        Values that are not standardised have no ``unit``: pass 0. The shape is (2, segments).
        """
    def deviations(self) -> Floats:
        """Standard deviations, with each segment's two extremes moved in to their neighbours."""
    def robust_scales(self) -> Floats:
        """min(sd, IQR / 1.349): the sd if the IQR is 0, and 0 if that is too."""

# knots.pxi
def fit_knots(columns: Segments) -> Floats:
    """The knots, the same over the column's sd, and their normal scores; shape (3, d, knots)."""

# limits.pxi
def find_largest_ordinary(
    columns: Segments, few: int, most: int, gap_for_few: float, gap_for_many: float
) -> Floats:
    """The absolute value just below each column's lowest gap, or its largest if it has none.

    A gap is a ratio between two neighbours in order of absolute value, with at most ``most`` values
    above it.
    """

# modes.pxi
DEPTH: int

def split_at_valleys(columns: Segments) -> tuple[Ints, Segments]:
    """Each mode's column, and its values."""

def pareto_tails(modes: Segments, in_tail: Ints, least: Floats, settings: object) -> Floats:
    """As `Tails.modes`. An edge is at least ``least``, of shape (modes, 2), from the median."""
