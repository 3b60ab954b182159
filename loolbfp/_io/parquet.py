"""Reads Parquet. One file goes through Arrow, as Polars stops at several of its rarer types."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from .._input.labels import distinct_names
from .._input.raw_table import FileFacts
from .arrow_types import as_text, suits_polars
from .limits import check_bytes, check_shape
from .sheet import ReadOptions, Sheet

_UNNAMED_INDEX = re.compile(r"__index_level_[0-9]+__|__null_dask_index__")
_NULL_KEY = "__HIVE_DEFAULT_PARTITION__"


def read_parquet(data: bytes, options: ReadOptions) -> Sheet:
    with _as_bad_data():
        return _read(data, options)


def read_parquet_folder(folder: Path, options: ReadOptions) -> Sheet:
    """Its files in order, as one table. A subfolder such as year=2024 gives a column."""

    def in_natural_order(path: Path) -> list[str]:  # so that part.2 comes before part.10
        return [re.sub("[0-9]+", lambda number: number[0].zfill(20), part) for part in path.parts]

    found = (path for path in folder.rglob("*.parquet") if path.is_file())
    # Spark and others keep their own records under such names.
    visible = (p for p in found if not any(x[0] in "._" for x in p.relative_to(folder).parts))
    if not (files := sorted(visible, key=in_natural_order)):
        raise ValueError(f"the folder {folder} holds no .parquet file")
    with _as_bad_data():
        parts = [pq.read_metadata(file) for file in files]
        _check_size(parts, options)
        scans = [pl.scan_parquet(file, glob=False, hive_partitioning=False) for file in files]
        keyed = [
            scan.with_columns(**_keys(file.relative_to(folder)))
            for scan, file in zip(scans, files, strict=True)
        ]
        frame = pl.concat(keyed, how="diagonal_relaxed").collect()
        index = _index_columns(parts[0].schema.to_arrow_schema())
    # The names of folders are text, though they may be numbers.
    keys = {name for file in files for name in _keys(file.relative_to(folder))}
    numbers = (frame[name].cast(pl.Int64, strict=False) for name in keys)
    frame = frame.with_columns(c for c in numbers if c.cast(pl.String).equals(frame[c.name]))
    return Sheet(frame, FileFacts(index=index))


def _keys(file: Path) -> dict[str, pl.Expr]:
    pairs = (unquote(part).split("=", 1) for part in file.parent.parts if "=" in part)
    return {key: pl.lit(None if value == _NULL_KEY else value, pl.String) for key, value in pairs}


@contextmanager
def _as_bad_data() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowNotImplementedError, OverflowError, pl.exceptions.PanicException) as error:
        raise ValueError(f"the Parquet file uses a feature that cannot be read ({error})") from None
    except (pa.ArrowException, pl.exceptions.PolarsError, OSError, UnicodeError) as error:
        raise ValueError(f"the Parquet file is damaged ({str(error).strip()})") from None


def _read(data: bytes, options: ReadOptions) -> Sheet:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
    except pa.ArrowNotImplementedError:  # the 128-bit integers that only Polars writes
        scan = pl.scan_parquet(data)
        n_rows, n_columns = scan.select(pl.len()).collect().item(), len(scan.collect_schema())
        check_shape(n_rows, n_columns, len(data), options, is_text=False)
        return Sheet(scan.collect())
    _check_size([file.metadata], options)
    table = file.read()
    table.validate(full=True)
    index = _index_columns(table.schema)
    if len(set(table.column_names) - {""}) < table.num_columns:
        table = table.rename_columns(distinct_names(table.column_names))

    plain = [s for s, field in enumerate(table.schema) if suits_polars(field)]
    columns = {column.name: column for column in pl.DataFrame(table.select(plain))}
    kinds, originals = {}, {}
    for field, column in zip(table.schema, table.columns, strict=True):
        if field.name not in columns:
            kinds[field.name], text = as_text(field, column)
            columns[field.name] = pl.Series(field.name, text, pl.String)
            originals[field.name] = pa.Table.from_arrays([column], schema=pa.schema([field]))
    frame = pl.DataFrame({name: columns[name] for name in table.column_names})
    return Sheet(frame, FileFacts(index=index, kinds=kinds), originals=originals)


def _check_size(files: list[pq.FileMetaData], options: ReadOptions) -> None:
    groups = [file.row_group(i) for file in files for i in range(file.num_row_groups)]
    n_bytes = sum(group.total_byte_size for group in groups)
    check_bytes(n_bytes, options, "the file expands to")
    n_rows = sum(group.num_rows for group in groups)
    check_shape(n_rows, max(file.num_columns for file in files), n_bytes, options, is_text=False)


def _index_columns(schema: pa.Schema) -> list[str]:
    try:
        listed = list(json.loads((schema.metadata or {})[b"pandas"])["index_columns"])
    except (KeyError, TypeError, ValueError):
        listed = []
    return [name for name in schema.names if name in listed or _UNNAMED_INDEX.fullmatch(name)]
