"""Reads Parquet, through Arrow: Polars stops at several of its types, some with a panic."""

import json
import re

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from ..._input.headings import distinct_names
from ..._input.kinds import Kind
from ..limits import check_bytes, check_shape
from ..options import ReadOptions
from ..sheet import Sheet
from .arrow_types import as_text, suits_polars

_UNNAMED_INDEX = re.compile(r"__index_level_[0-9]+__|__null_dask_index__")


def read_parquet(data: bytes, options: ReadOptions) -> Sheet:
    try:
        return _read(data, options)
    except MemoryError:
        raise
    except (pa.ArrowNotImplementedError, OverflowError) as error:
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
    _check_size(file.metadata, options)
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
        if field.name in index or _UNNAMED_INDEX.fullmatch(field.name):
            kinds[field.name] = Kind.INDEX
    frame = pl.DataFrame({name: columns[name] for name in table.column_names})
    return Sheet(frame, kinds=kinds, originals=originals)


def _check_size(metadata: pq.FileMetaData, options: ReadOptions) -> None:
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    n_bytes = sum(group.total_byte_size for group in groups)
    check_bytes(n_bytes, options, "the file expands to")
    n_rows = sum(group.num_rows for group in groups)
    check_shape(n_rows, metadata.num_columns, n_bytes, options, is_text=False)


def _index_columns(schema: pa.Schema) -> set[str]:
    try:
        listed = json.loads((schema.metadata or {})[b"pandas"])["index_columns"]
        return {name for name in listed if isinstance(name, str)}  # a range is stored as a rule
    except (KeyError, TypeError, ValueError):
        return set()
