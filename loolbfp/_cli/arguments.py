"""The command's options."""

import argparse
import codecs
import math
import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from .._base import __version__
from .._lbfp.grid import MOST_SHIFTS
from .._tables.display import BYTE_UNITS

TABLE_SUFFIXES = (".csv", ".tsv", ".parquet", ".xlsx")
PLOT_SUFFIXES = (".png", ".svg", ".pdf")
REPORT_SUFFIXES = (".html", ".htm")
_COMMANDS = {
    "detect": "rank and label outliers, and say why each is one",
    "check": "list the cells that are wrong for what they say, such as misspellings",
    "score": "add the paper's leave-one-out influence D to every row",
}
_FITTING_OPTIONS = (
    "columns",
    "exclude",
    "bin_width",
    "shifts",
    "groups",
    "contamination",
    "seed",
    "save_model",
    "categorical",
    "numeric_only",
)
_NOT_FOR_CHECK = "categorical", "model", "plot", "report", "save_model", "threads"


class UsageError(Exception):
    """The options are wrong, whatever the data holds."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="loolbfp", description="Find the outliers in a table.")
    parser.add_argument("--version", action="version", version=f"loolbfp {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{detect,check,score}")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == "check":
            _add_check_options(command)
        elif name == "detect":
            _add_options(command, name)
            _add_detect_options(command)
        else:
            _add_options(command, name)
            command.set_defaults(numeric_only=None, categorical=None, missing="skip", report=None)
        if name != "score":
            _add_series_options(command)
        _add_reading_options(command)
    options = parser.parse_args(argv)
    if options.model:
        for name in _FITTING_OPTIONS:
            if getattr(options, name, None) is not None:
                raise UsageError(f"--{name.replace('_', '-')} cannot be used with a saved --model")
    elif getattr(options, "fdr", None):
        raise UsageError("--fdr is for new rows, so it needs a saved --model")
    _refuse_to_overwrite(options)
    return options


def _add_files_and_columns(parser: argparse.ArgumentParser, verb: str, otherwise: str) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="CSV, TSV, xlsx, JSON Lines, npy, Parquet or a folder of it; - for stdin",
    )
    add(
        "-o",
        "--output",
        metavar="OUT",
        type=_ending_in(TABLE_SUFFIXES),
        help=f"a .csv, .tsv, .parquet or .xlsx file; without it, {otherwise}",
    )
    add("--columns", metavar="A,B", action="append", help=f"{verb} only these columns")
    add("--exclude", metavar="A,B", action="append", help=f"do not {verb} these columns")


def _add_options(parser: argparse.ArgumentParser, command: str) -> None:
    _add_files_and_columns(parser, "score", "a summary on a terminal and CSV in a pipe")
    add = parser.add_argument
    if command == "score":
        add(
            "--bin-width",
            metavar="W[,W...]",
            type=_widths,
            help="one width, or one a scored column",
        )
        add(
            "--shifts",
            metavar="M[,M...]",
            type=_shifts,
            help="count on a grid M times finer, so that its origin matters less (default: 1)",
        )
        add("--groups", metavar="COLUMN", help="delete each row's whole group, by this column")
    else:
        add(
            "--contamination",
            metavar="SHARE",
            type=_share,
            help="the share of rows to flag, such as 0.01 (default: auto)",
        )
        add("--seed", metavar="N", type=_at_least(0), help="for the ensemble (default: 0)")
    add("--top", metavar="N", type=_at_least(1), help="only the N most outlying rows, in order")
    add("--plot", metavar="FILE", type=_ending_in(PLOT_SUFFIXES), help="a .png, .svg or .pdf sheet")
    add("--save-model", metavar="FILE", type=Path, help="save what was fitted, for --model")
    add("--model", metavar="FILE", type=Path, help="score the rows as new ones, with a saved model")
    add("--threads", metavar="N", type=_at_least(1), help="default: all cores")


def _add_detect_options(parser: argparse.ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group().add_argument
    either("--categorical", metavar="A,B", action="append", help="take these as categories too")
    either("--numeric-only", action="store_true", default=None, help="use no categories")
    add = parser.add_argument
    add(
        "--missing",
        choices=["score", "skip"],
        default="score",
        help="what to do with a row that lacks a number (default: score it on its other cells)",
    )
    add("--no-check", action="store_true", help="do not look for suspect cells, as check does")
    add("--fdr", metavar="RATE", type=_rate, help="with --model: flag at this false discovery rate")
    add(
        "--strict",
        action="store_true",
        help="exit with code 5 on a change, a sure fault, a gross value or a row of --fdr",
    )
    add("--report", metavar="FILE", type=_ending_in(REPORT_SUFFIXES), help="an .html page to share")


def _add_check_options(parser: argparse.ArgumentParser) -> None:
    _add_files_and_columns(parser, "check", "a line for each cell")
    parser.add_argument("--strict", action="store_true", help="exit with code 5 on a sure fault")
    parser.set_defaults(**dict.fromkeys(_NOT_FOR_CHECK))


def _add_series_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("checking series (found out, unless it is given)")
    either = group.add_mutually_exclusive_group().add_argument
    either("--time", metavar="A[,B]", action="append", help="the date, or the year and the month")
    either("--no-time", action="store_true", help="the rows have no order")
    group.add_argument("--by", metavar="A,B", action="append", help="what tells the series apart")


def _add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file (found out, unless it is ambiguous)")
    add = group.add_argument
    add("--delimiter", metavar="CHAR", type=_delimiter, help="one character, 'tab' or 'space'")
    add("--decimal", choices=[".", ","], metavar="CHAR", help="the decimal mark, '.' or ','")
    add("--encoding", metavar="NAME", type=_encoding, help="such as cp1252 or utf-16")
    add("--na", metavar="TEXT", action="append", default=[], help="more text that means 'missing'")
    add("--sheet", metavar="NAME", help="of a workbook (default: the first visible table)")
    add(
        "--max-size",
        metavar="SIZE",
        type=_size,
        help="the most to read, such as 8GB (default: 2GB)",
    )
    header = group.add_mutually_exclusive_group().add_argument
    header("--header-line", metavar="N", type=_at_least(1), help="the line with the column names")
    header("--no-header", action="store_true", help="the first line is data")


def _refuse_to_overwrite(options: argparse.Namespace) -> None:
    taken = {"the input": options.file, "--model": options.model}
    for flag, path in {
        "-o": options.output,
        "--plot": options.plot,
        "--report": options.report,
        "--save-model": options.save_model,
    }.items():
        for owner, other in taken.items():
            if path and other and _same_file(path, other):
                raise UsageError(f"{flag} {path} is the same file as {owner}; choose another name")
        taken[flag] = path
    output = options.output
    folder = Path(options.file).resolve()
    if output and output.suffix.lower() == ".parquet" and folder in output.resolve().parents:
        raise UsageError(f"-o {output} would become part of the input; choose another folder")


def _same_file(path: Path, other: Path | str) -> bool:
    try:
        status = os.fstat(sys.stdin.fileno()) if other == "-" else os.stat(other)
        return os.path.samestat(path.stat(), status)
    except (OSError, ValueError):
        return os.path.realpath(path) == os.path.realpath(other)


def _ending_in(suffixes: tuple[str, ...]) -> Callable[[str], Path]:
    def path(text: str) -> Path:
        if Path(text).suffix.lower() not in suffixes:
            raise argparse.ArgumentTypeError(f"{text!r} must end in {' or '.join(suffixes)}")
        return Path(text)

    return path


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
        return int(text)

    return whole_number


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _widths(text: str) -> list[float]:
    widths = [_number(part) for part in text.split(",")]
    if not all(0 < width < math.inf for width in widths):
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number or a list of them")
    return widths


def _shifts(text: str) -> list[float]:
    shifts = [_number(part) for part in text.split(",")]
    if not all(m in range(1, MOST_SHIFTS + 1) for m in shifts):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a whole number from 1 to {MOST_SHIFTS} or a list of them"
        )
    return shifts


def _share(text: str) -> float | str:
    if text != "auto" and not 0 < _number(text) <= 0.5:
        raise argparse.ArgumentTypeError(f"{text!r} is neither auto nor a share in (0, 0.5]")
    return text if text == "auto" else float(text)


def _rate(text: str) -> float:
    if not 0 < _number(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a rate between 0 and 1, such as 0.05")
    return float(text)


def _size(text: str) -> int:
    units = {unit.upper(): size for unit, size in BYTE_UNITS.items()}
    match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?) ?([KMGT]?)(B?)", text.upper())
    # A bare number could be meant in any unit.
    if not match or not (match[2] or match[3]) or float(match[1]) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 500MB or 8GB")
    return math.ceil(float(match[1]) * units[f"{match[2]}B"])


def _delimiter(text: str) -> str:
    delimiter = {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n':
        raise argparse.ArgumentTypeError(f"{text!r} is not one ASCII character, 'tab' or 'space'")
    return delimiter


def _encoding(text: str) -> str:
    try:
        "a".encode(text)
    except LookupError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a known text encoding") from None
    return codecs.lookup(text).name
