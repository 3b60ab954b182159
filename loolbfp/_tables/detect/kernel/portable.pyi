from ...._base import Bytes, Codes, Floats, Ints

KNOTS_PER_COLUMN: int

def standardise(
    rows: Floats,
    codes: Codes,
    group: Ints,
    first_entry: Ints,
    centre: Floats,
    scale: Floats,
    out: Floats,
) -> None: ...
def unskew(standard: Floats, logs: Floats, out: Floats) -> None: ...
def place(
    standard: Floats,
    knots: Floats,
    heights: Floats,
    slopes: Floats,
    is_ranked: Bytes,
    plain: Floats,
    ranked: Floats,
) -> None: ...
def place_levels(codes: Codes, n_levels: Ints, out: Floats) -> None: ...
def find_spans(values: Floats, chosen: Bytes, columns: Ints, ends: Floats) -> None: ...
def add_sizes(values: Floats, usual: Floats, total: Floats) -> None: ...
def find_residuals(
    plain: Floats, predictors: Ints, weights: Floats, residuals: Floats, compressed: Floats
) -> None: ...
def add_products(a: Floats, b: Floats, out: Floats) -> None: ...
def raise_by_floors(rows: Floats, floors: Floats, out: Floats) -> None: ...
def raise_by_tails(
    values: Floats, first_mode: Ints, tails: Floats, most: Floats, out: Floats
) -> None: ...
def rows_beyond(rows: Floats, limits: Floats) -> list[int]: ...

class Placer:
    def __init__(self, layout: object, is_ranked: Bytes) -> None: ...
    def place(
        self, rows: Floats, codes: Codes, new: bool
    ) -> tuple[Floats, Floats, Floats, Floats]: ...

class Scorer:
    def __init__(self, ensemble: object, tables: Floats, corrections: Floats | None) -> None: ...
    def score(self, rows: Floats, codes: Codes, training: bool) -> Floats:
        """The sum of all the terms but those of the levels. There must be a row."""
    def residual_weights(self, beyond_core: Floats) -> Floats: ...

class Grids:
    def __init__(
        self,
        n_axes: Ints,
        axes: Ints,
        sizes: Ints,
        strides: Ints,
        first_cell: Ints,
        per_unit: Floats,
        shift: Floats,
    ) -> None: ...
    def count(self, values: Floats, counted: Bytes, tables: Floats) -> None: ...
    def add_marginals(self, tables: Floats) -> None: ...
    def add_rarities(
        self,
        values: Floats,
        counted: Bytes,
        tables: Floats,
        corrections: Floats | None,
        total: Floats,
    ) -> None: ...
    def log_supports(
        self,
        first_member: int,
        values: Floats,
        counted: Bytes,
        tables: Floats,
        out: Floats,
        missing: Codes,
    ) -> None: ...
