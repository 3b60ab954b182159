"""Reads numbers out of a column of text, or of objects, one distinct value at a time."""

import math
from collections.abc import Collection, Iterable
from contextlib import suppress

import numpy as np

from .._types import Floats
from .notation import LIMIT_SIGN, compiled, number_pattern
from .notices import Notice, Problem
from .source import Source
from .spelling import spelled


def parse_number(text: str, decimal: str) -> float:
    """NaN if it is none. A currency or per cent sign is dropped."""
    if decimal == "." and text.isascii() and "_" not in text:
        with suppress(ValueError):
            return float(text)
    if not compiled(number_pattern(decimal)).match(text):
        return math.nan
    is_negative = text.endswith("-") or compiled("^[^0-9]*[-(\u2212]").match(text)
    digits = compiled(f"[^-+0-9eE{decimal}]").sub("", text).strip("+-").replace(",", ".")
    return -float(digits) if is_negative else float(digits)


def read_written(
    source: Source, column: int, decimal: str, missing: Collection[str]
) -> tuple[Floats, list[Notice]]:
    """NaN for a gap or a word, and for a limit the number in it."""
    distinct, places = source.factorised(column)
    texts = [spelled(value) for value in distinct]
    numbers, problems = np.full(len(texts), np.nan), dict[Problem, list[int]]()
    for k, (value, text) in enumerate(zip(distinct, texts, strict=True)):
        if text is None or (text := text.strip()).lower() in missing:
            continue
        is_written = isinstance(value, str | bytes)
        number, problem = _read(text, decimal if is_written else ".")
        numbers[k] = number
        if problem:
            problems.setdefault(problem, []).append(k)
    name = source.name(column)
    return numbers[places], [
        Notice.of(
            name,
            problem,
            np.isin(np.arange(len(texts)), which)[places],
            lambda row: texts[places[row]],
        )
        for problem, which in problems.items()
    ]


def _read(text: str, decimal: str) -> tuple[float, Problem | None]:
    if math.isfinite(number := parse_number(text, decimal)):
        return number, None
    if math.isfinite(limit := parse_number(compiled(LIMIT_SIGN).sub("", text), decimal)):
        return limit, Problem.LIMIT
    return math.nan, Problem.NOT_A_NUMBER


def filler_values(missing: Iterable[str]) -> list[float]:
    """The numbers among the words that mean missing, also as float32 has them."""
    numbers = [parse_number(word, "." if "," not in word else ",") for word in missing]
    numbers = [x for x in numbers if math.isfinite(x)]
    return numbers + [float(np.float32(x)) for x in numbers if abs(x) < 3.402823567e38]
