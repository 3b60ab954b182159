"""Warns of a word for "missing" that no cell has, which is most likely mistyped."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import polars as pl

from ..._input.written_numbers import filler_values
from ..._types import Floats
from ..cellwise import matches
from ..messages import say
from ..sheet import Sheet
from .numbers import read_numbers
from .text import text_columns


def warn_of_idle_words(sheet: Sheet, words: Sequence[str]) -> None:
    if not words:
        return
    written = [
        c.cast(pl.String) for c in sheet.frame if c.dtype in (pl.String, pl.Categorical, pl.Enum)
    ]
    for word in words:
        pattern = {"it": rf"(?i)^\s*{pl.escape_regex(word.strip())}\s*$"}
        values = filler_values([word]) + [np.inf, -np.inf] * ("inf" in word.lower())
        as_text = (found.array("it").any() for found in matches(written, pattern))
        as_number = (
            np.isin(each, values).any() for each in (_numbers(sheet, written) if values else ())
        )
        if word.strip() and not any(chain(as_text, as_number)):
            say(f"warning: --na {word!r} matches no cell")


def _numbers(sheet: Sheet, written: list[pl.Series]) -> Iterator[Floats]:
    yield from (c.cast(pl.Float64).to_numpy() for c in sheet.frame if c.dtype.is_numeric())
    texts = [text for text in text_columns(written, [""], sheet.stored_numbers) if text.n_numbers]
    for mark in ".,":
        yield from read_numbers(texts, mark, one_unit=False).values()
