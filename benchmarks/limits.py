"""Runs the command on oversized and awkward files under a memory cap, and prints how it ends."""

import argparse
import gzip
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from studies.report import table

MB = 10**6
GB = 10**9
GIVE_UP_SECONDS = 60
SHORT = b"1.25,2.5\n3.5,4.75\n"
LONG = b"1.25,%s\n3.5,b\n" % (b"a" * 2000)
DEEP = '{"x": K.5, "m": ' + "[" * 500 + "]" * 500 + "}"
# These are the exit codes that a case may end with.
READ = {0}
REFUSED = {1}
EITHER = {0, 1}


class Case(NamedTuple):
    name: str
    make: Callable[[Path], object]
    exit_codes: set[int]
    seconds: float = 5
    memory_cap: int = 2 * GB
    command: str = "score"


def normal_csv(n_rows: int, n_columns: int, path: Path) -> None:
    values = np.random.default_rng(0).standard_normal((n_rows, n_columns))
    pl.DataFrame(values).write_csv(path, float_precision=6)


def gzip_of(megabytes: int, lines: bytes, path: Path) -> None:
    rows = lines * (10 * MB // len(lines))
    copies = round(megabytes * MB / len(rows))
    path.write_bytes(gzip.compress(b"a,b\n") + gzip.compress(rows) * copies)


def many_members(path: Path) -> None:
    """Blocks of 64 kB, as bgzip writes. Rows are long, so that the time is that of expanding."""
    rng = np.random.default_rng(0)
    rows = b"".join(b"%d.5,%s\n" % (i, rng.bytes(500).hex().encode()) for i in range(65))
    block = gzip.compress(rows)
    path.write_bytes(gzip.compress(b"x,text\n") + block * (79 * MB // len(block)))


def stray_cell(cell: str, path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        rows = [["a", "b"], *np.random.default_rng(0).standard_normal((50, 2)).tolist()]
        for k, row in enumerate(rows):
            sheet.write_row(k, 0, row)
        sheet.write(cell, "x")


def huge_workbook(path: Path) -> None:
    stray_cell("C1", path)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet2.xml", "w", force_zip64=True) as sheet,
    ):
        for _ in range(210):
            sheet.write(b"<row></row>" * (10 * MB // 11))


def huge_parquet(path: Path) -> None:
    zeros = pl.repeat(0, 3 * 10**7, dtype=pl.Int8, eager=True)
    pl.DataFrame({f"c{s}": zeros for s in range(10)}).write_parquet(path)


def repeated_text(path: Path) -> None:
    text = pa.DictionaryArray.from_arrays([0] * 100_000, ["a" * 100_000])
    pq.write_table(pa.table({"x": np.sqrt(range(100_000)), "t": text}), path, store_schema=False)


def json_lines(pattern: str, path: Path) -> None:
    path.write_text("".join(pattern.replace("K", str(k)) + "\n" for k in range(50_000)))


def huge_file(path: Path) -> None:
    with open(path, "wb") as file:
        file.truncate(3 * GB)


CASES = [
    Case("gzip that expands to 0.8 GB", partial(gzip_of, 800, SHORT), EITHER, 5, 4 * GB),
    Case("gzip of 0.8 GB in long rows", partial(gzip_of, 800, LONG), EITHER, 30, 4 * GB),
    Case("gzip that expands to 8.6 GB", partial(gzip_of, 8600, SHORT), REFUSED),
    Case("gzip of many members", many_members, READ, 10, 4 * GB),
    Case("xlsx with a stray cell at Z1048576", partial(stray_cell, "Z1048576"), READ),
    Case("xlsx with a stray cell at XFD2001", partial(stray_cell, "XFD2001"), READ),
    Case("xlsx that expands to 2.1 GB", huge_workbook, REFUSED),
    Case("Parquet of 300 million cells", huge_parquet, REFUSED),
    Case("Parquet with 10 GB of one text", repeated_text, REFUSED),
    Case("JSON Lines with a key for each row", partial(json_lines, '{"x": K.5, "K": 1}'), REFUSED),
    Case("the same, in a record", partial(json_lines, '{"x": K.5, "m": {"K": 1}}'), READ),
    Case("JSON Lines 500 levels deep", partial(json_lines, DEEP), REFUSED),
    Case("3 GB file", huge_file, REFUSED),
    Case("one 200 MB line", lambda path: path.write_bytes(b"1.5," * (50 * MB)), REFUSED),
    Case("3 x 2,000,000 CSV", lambda path: path.write_text(("1.5," * 2 * MB + "\n") * 3), REFUSED),
    Case("1,000,000 x 10 CSV", partial(normal_csv, 10**6, 10), READ, 20, 4 * GB),
    Case("200 x 5,000 CSV", partial(normal_csv, 200, 5_000), READ, 20),
    Case("200 x 20,000 CSV", partial(normal_csv, 200, 20_000), READ, 20),
    Case("200 x 20,000 CSV", partial(normal_csv, 200, 20_000), READ, 20, command="detect"),
]


def run(case: Case, path: Path) -> list[str]:
    """Run the command on the file, and return a row that ends with the verdict."""
    arguments = [case.command, str(path), "-o", str(path.with_name("out.csv")), "--threads", "2"]
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "loolbfp", *arguments],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_AS, (case.memory_cap,) * 2),
    ) as process:
        assert process.stderr is not None
        deadline = threading.Timer(GIVE_UP_SECONDS, process.kill)
        deadline.start()
        lines = process.stderr.read().splitlines() or [""]
        _, status, usage = os.wait4(process.pid, 0)
        deadline.cancel()
    seconds = time.perf_counter() - start
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    code = os.waitstatus_to_exitcode(status)
    error = lines[-1].removeprefix("loolbfp: error: ") if code else ""
    ends_well = code in case.exit_codes and (code == 0 or "limit" in error)
    return [
        f"`{case.command}`, {case.name}",
        f"{code} {error.split(';')[0][:100]}",
        f"{seconds:.1f} s of {case.seconds}",
        f"{peak / MB:,.0f} MB of {case.memory_cap // MB:,}",
        "met" if ends_well and seconds <= case.seconds else "MISSED",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="run the cases with this in their name")
    parser.add_argument("--make", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.make:
        next(case for case in CASES if case.name == options.only).make(options.make)
        return 0
    rows = []
    for case in CASES:
        if options.only not in f"{case.command} {case.name}":
            continue
        with tempfile.TemporaryDirectory() as folder:
            # Made by another process, since a child's peak memory starts from its parent's.
            path = Path(folder, "input")
            maker = [sys.executable, "-m", "benchmarks.limits", case.name, "--make", str(path)]
            subprocess.run(maker, check=True)
            rows.append(run(case, path))
    print(table(["Input", "Exit code and error", "Time", "Peak memory", ""], rows))
    return int(any("MISSED" in row for row in rows))


if __name__ == "__main__":
    sys.exit(main())
