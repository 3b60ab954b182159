"""Reads Parquet, from one file or a folder of them, if what it expands to can be held.

It goes through Arrow, and the rarer types, at which Polars stops, become exact text. A file's own
figures leave out what its encodings save: a text that repeats is stored once, and so is a run of
equal numbers, so a few kilobytes can hold gigabytes.
"""

from __future__ import annotations

import json
import re
import uuid
import zoneinfo
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..columns.kinds import Kind
from ..columns.raw_table import FileFacts, distinct_names
from .cells import value_as_text
from .sheet import ReadOptions, Sheet, check_bytes, check_shape

_UNNAMED_INDEX = re.compile(r"__index_level_[0-9]+__|__null_dask_index__")
_NULL_KEY = "__HIVE_DEFAULT_PARTITION__"
# These formats keep deleted rows in their files, and only their logs say which rows count.
_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi", "metadata/*.metadata.json": "Iceberg"}

_BYTES_PER_VALUE = 8
_BYTES_PER_BATCH = 1 << 27
_FEWEST_ROWS_PER_BATCH = 64

_EXTENSION = b"ARROW:extension:name"
_EXTENSION_OPTIONS = b"ARROW:extension:metadata"
_OFFSET = re.compile(r"([-+])([0-9]{2}):?([0-9]{2})")
_MOST_DIGITS = 38
_WEEKDAYS = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"]
# pandas counts periods from 1970 as NumPy counts these units. Its names changed in 2.2.
_PERIOD_UNITS = {
    "A": "Y",
    "H": "h",
    "T": "m",
    "min": "m",
    "S": "s",
    "L": "ms",
    "U": "us",
    "N": "ns",
}
_PERIOD_UNITS |= {unit: unit for unit in ("Y", "M", "D", "h", "s", "ms", "us", "ns")}

_Text = list[str | None]


def read_parquet(data: bytes, options: ReadOptions) -> Sheet:
    with _as_bad_data("the Parquet file"):
        return _sheet_of(_table_in(data, ParquetSize(options)))


def read_parquet_folder(folder: Path, options: ReadOptions) -> Sheet:
    """Read its files in order, as one table. A subfolder such as year=2024 gives a column."""
    size = ParquetSize(options)
    tables = {}
    for file in _files_under(folder):
        with _as_bad_data(f"the Parquet file {file}"):
            tables[file] = _table_in(file.read_bytes(), size)
    tables = _with_keys(tables, folder)
    # Each file gets the columns of all the others.
    names = {name for table in tables.values() for name in table.column_names}
    check_shape(size.n_rows, len(names), size.n_bytes, options, is_text=False)
    with _as_bad_data(f"the Parquet in {folder}"):
        return _sheet_of(_joined(tables))


@contextmanager
def _as_bad_data(what: str) -> Iterator[None]:
    try:
        yield
    except (MemoryError, PermissionError):
        raise
    except (pa.ArrowNotImplementedError, OverflowError, pl.exceptions.PanicException) as error:
        raise ValueError(f"{what} uses a feature that cannot be read ({error})") from None
    except (pa.ArrowException, pl.exceptions.PolarsError, OSError, UnicodeError) as error:
        raise ValueError(f"{what} is damaged ({str(error).strip()})") from None


def _table_in(data: bytes, size: ParquetSize) -> pa.Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
    except pa.ArrowNotImplementedError:
        return _table_by_polars(data, size)
    size.add_file(data, file.metadata)
    table = file.read()
    if any(column.physical_type == "INT96" for column in file.schema):
        table = _with_far_timestamps(table, data)
    table.validate(full=True)
    if len(set(table.column_names) - {""}) < table.num_columns:
        table = table.rename_columns(distinct_names(table.column_names))
    return table


def _table_by_polars(data: bytes, size: ParquetSize) -> pa.Table:
    """Only Polars writes and reads 128-bit integers. They become decimals of 38 digits."""
    scan = pl.scan_parquet(data)
    schema = scan.collect_schema()
    size.add_cells(scan.select(pl.len()).collect().item(), len(schema), len(data))
    wide = {
        name: pl.Decimal(_MOST_DIGITS, 0)
        for name, dtype in schema.items()
        if "Int128" in str(dtype)
    }
    frame = scan.cast(wide).collect()  # type: ignore[arg-type]
    # Polars holds a text that repeats only once, and Arrow would hold every copy.
    text = frame.select(pl.col(pl.String).str.len_bytes().cast(pl.Int64).sum())
    size.add_cells(0, 0, sum(column.item() for column in text))
    return frame.to_arrow()


def _with_far_timestamps(table: pa.Table, data: bytes) -> pa.Table:
    """Mend the INT96 timestamps, as Spark writes them, that are beyond the years 1677 to 2262.

    Arrow reads them in nanoseconds, which wrap around there. Other columns keep their nanoseconds.
    """
    coarse = pq.ParquetFile(pa.BufferReader(data), coerce_int96_timestamp_unit="us").read()
    for s, field in enumerate(coarse.schema):
        if field.type == table[s].type:
            continue
        if not table[s].cast(field.type, safe=False).equals(coarse[s]):
            table = table.set_column(s, field, coarse[s])
    return table


def _sheet_of(table: pa.Table) -> Sheet:
    plain = [s for s, field in enumerate(table.schema) if suits_polars(field)]
    columns = {column.name: column for column in pl.DataFrame(table.select(plain))}
    kinds = {}
    originals = {}
    for field, column in zip(table.schema, table.columns, strict=True):
        if field.name not in columns:
            kinds[field.name], text = as_text(field, column)
            columns[field.name] = pl.Series(field.name, text, pl.String)
            originals[field.name] = pa.Table.from_arrays([column], schema=pa.schema([field]))
    frame = pl.DataFrame({name: columns[name] for name in table.column_names})
    facts = FileFacts(index=_index_columns(table.schema), kinds=kinds)
    return Sheet(frame, facts, originals=originals)


def _index_columns(schema: pa.Schema) -> list[str]:
    try:
        listed = list(json.loads((schema.metadata or {})[b"pandas"])["index_columns"])
    except (KeyError, TypeError, ValueError):
        listed = []
    return [name for name in schema.names if name in listed or _UNNAMED_INDEX.fullmatch(name)]


def _files_under(folder: Path) -> list[Path]:
    """Return its Parquet files, with part.2 before part.10."""
    _refuse_a_table_with_a_log(folder)
    files = []
    for path in folder.rglob("*"):
        # Spark and others keep their own records under such names.
        is_hidden = any(part[0] in "._" for part in path.relative_to(folder).parts)
        if path.suffix.lower() == ".parquet" and path.is_file() and not is_hidden:
            files.append(path)
    if not files:
        raise ValueError(f"the folder {folder} holds no .parquet file")

    def with_padded_numbers(path: Path) -> list[str]:
        return [re.sub("[0-9]+", lambda number: number[0].zfill(20), part) for part in path.parts]

    return sorted(files, key=with_padded_numbers)


def _refuse_a_table_with_a_log(folder: Path) -> None:
    root = folder.resolve()
    while "=" in root.name:  # The folder is one partition, and any log is above it.
        root = root.parent
    for pattern, name in _LOGS.items():
        if any(folder.rglob(pattern)) or any(root.glob(pattern)):
            raise ValueError(
                f"{folder} is part of a table in {name}, whose files may hold deleted rows; "
                "export the table as plain Parquet"
            )


def _with_keys(tables: dict[Path, pa.Table], folder: Path) -> dict[Path, pa.Table]:
    """Add the columns that the names of subfolders give. They are numbers if that loses nothing."""
    keys = {file: _keys_of(file.relative_to(folder)) for file in tables}
    values = [(key, value) for each in keys.values() for key, value in each.items() if value]
    of_text = {key for key, value in values if not re.fullmatch("0|-?[1-9][0-9]{0,17}", value)}
    keyed = {}
    for file, table in tables.items():
        for key, value in keys[file].items():
            column = pa.repeat(pa.scalar(value, pa.string()), len(table))
            if key not in table.column_names:
                table = table.append_column(key, column if key in of_text else column.cast("int64"))
            elif not _agree(table[key], column):
                raise ValueError(f"{file} has a column {key!r} that differs from its folder's name")
        keyed[file] = table
    return keyed


def _keys_of(file: Path) -> dict[str, str | None]:
    pairs = (part.split("=", 1) for part in file.parent.parts if "=" in part)
    return {unquote(key): None if text == _NULL_KEY else unquote(text) for key, text in pairs}


def _agree(column: pa.ChunkedArray, text: pa.Array) -> bool:
    try:
        return bool(text.cast(column.type).to_pylist() == column.to_pylist())
    except pa.ArrowException:
        return False


def _joined(tables: dict[Path, pa.Table]) -> pa.Table:
    """Return the tables end to end. A column's types may differ if one of them holds the rest."""
    first_files: dict[str, dict[pa.DataType, Path]] = {}  # for each column, and each of its types
    for file, table in tables.items():
        for field in table.schema:
            first_files.setdefault(field.name, {}).setdefault(field.type, file)
    for name, files in first_files.items():
        if len(files) == 1:
            continue
        try:
            wide = _widest(list(files))
            tables = {file: _cast(table, name, wide) for file, table in tables.items()}
        except pa.ArrowException:
            each = ", ".join(f"{dtype} in {file}" for dtype, file in files.items())
            raise ValueError(f"no one type holds column {name!r}, which is {each}") from None
    return pa.concat_tables(tables.values(), promote_options="default")


def _widest(types: list[pa.DataType]) -> pa.DataType:
    plain = [each.value_type if pa.types.is_dictionary(each) else each for each in types]
    # Arrow would round decimals to floats without a word.
    may_round = any(map(pa.types.is_decimal, plain)) and any(map(pa.types.is_floating, plain))
    schemas = [pa.schema({"cell": each}) for each in plain]
    unified = pa.unify_schemas(schemas, promote_options="default" if may_round else "permissive")
    return unified.types[0]


def _cast(table: pa.Table, name: str, dtype: pa.DataType) -> pa.Table:
    """Arrow raises an error if a value does not fit the type."""
    if name not in table.column_names:
        return table
    return table.set_column(table.column_names.index(name), name, table[name].cast(dtype))


class ParquetSize:
    """The size of the files so far. Adding one that passes a limit raises an error."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self.n_rows = 0
        self.n_bytes = 0

    def add_cells(self, n_rows: int, n_columns: int, n_bytes: int) -> None:
        self.n_rows += n_rows
        self.n_bytes += n_bytes
        check_bytes(self.n_bytes, self._options, "the Parquet data expands to at least")
        check_shape(self.n_rows, n_columns, self.n_bytes, self._options, is_text=False)

    def add_file(self, data: bytes, metadata: pq.FileMetaData) -> None:
        n_rows = sum(metadata.row_group(k).num_rows for k in range(metadata.num_row_groups))
        self.add_cells(n_rows, metadata.num_columns, 0)
        for k in range(metadata.num_row_groups):
            self._add_row_group(data, metadata, k)

    def _add_row_group(self, data: bytes, metadata: pq.FileMetaData, k: int) -> None:
        group = metadata.row_group(k)
        in_dictionaries = []
        with_shared_starts = []
        for s in range(group.num_columns):
            chunk = group.column(s)
            width = max(metadata.schema.column(s).length, _BYTES_PER_VALUE)
            self.add_cells(0, 0, width * chunk.num_values)
            if chunk.physical_type != "BYTE_ARRAY":
                continue
            if "DELTA_BYTE_ARRAY" in chunk.encodings:
                with_shared_starts.append(s)
            elif any("DICTIONARY" in encoding for encoding in chunk.encodings):
                in_dictionaries.append(s)
            else:
                self.add_cells(0, 0, chunk.total_uncompressed_size)
        if not in_dictionaries and not with_shared_starts:
            return

        # Read as a dictionary, a text that repeats is still held once. Other text is read a few
        # rows at a time, since no cell is longer than all that its column stores.
        source = pa.BufferReader(data)
        reader = pq.ParquetFile(source, metadata=metadata, read_dictionary=in_dictionaries).reader
        for s in in_dictionaries + with_shared_starts:
            n_rows = group.num_rows
            if s in with_shared_starts:
                n_rows = _BYTES_PER_BATCH // max(group.column(s).total_uncompressed_size, 1)
            for batch in reader.iter_batches(max(n_rows, _FEWEST_ROWS_PER_BATCH), [k], [s]):
                self.add_cells(0, 0, _bytes_of_text(batch[0]))


def _bytes_of_text(array: pa.Array) -> int:
    """Return the length of all its texts together, however deep in lists and records they are."""
    if isinstance(array, pa.ExtensionArray):
        return _bytes_of_text(array.storage)
    if isinstance(array, pa.DictionaryArray):
        lengths = pc.binary_length(array.dictionary).take(array.indices)
        return int(pc.sum(lengths, min_count=0).as_py())
    if isinstance(array, pa.StructArray):
        return sum(map(_bytes_of_text, array.flatten()))
    if pa.types.is_nested(array.type):
        return _bytes_of_text(array.values)
    return int(array.nbytes)


def suits_polars(field: pa.Field) -> bool:
    kind = field.type
    if _extension(field)[0]:
        return False
    if pa.types.is_timestamp(kind):
        return kind.tz is None or kind.tz in _zones() or kind.tz == "+00:00"
    if pa.types.is_decimal(kind):
        return kind.precision <= _MOST_DIGITS and not pa.types.is_decimal256(kind)
    return all(suits_polars(kind.field(s)) for s in range(kind.num_fields))


@cache
def _zones() -> set[str]:
    return zoneinfo.available_timezones() | {"UTC"}


def _extension(field: pa.Field) -> tuple[str, bytes]:
    """Its name and options. Arrow leaves them in the metadata unless the type is registered."""
    if isinstance(field.type, pa.ExtensionType):
        return field.type.extension_name, field.type.__arrow_ext_serialize__()
    if isinstance(field.type, pa.BaseExtensionType):
        return field.type.extension_name, b""
    metadata = field.metadata or {}
    return metadata.get(_EXTENSION, b"").decode(), metadata.get(_EXTENSION_OPTIONS, b"")


def as_text(field: pa.Field, column: pa.ChunkedArray) -> tuple[Kind, _Text]:
    name, options = _extension(field)
    if isinstance(column.type, pa.BaseExtensionType):
        column = pa.chunked_array(
            [part.storage for part in column.chunks], column.type.storage_type
        )
    if pa.types.is_timestamp(column.type):
        return Kind.DATES, _timestamps(column)
    values = column.to_pylist()
    if name == "pandas.period":
        frequency = "".join(re.findall(r'"freq": *"[0-9]*([^"]*)"', options.decode()))
        return Kind.DATES, [None if v is None else _period(v, frequency) for v in values]
    if name == "arrow.uuid":
        return Kind.TEXT, [value and str(uuid.UUID(bytes=value)) for value in values]
    if pa.types.is_decimal(column.type):
        return Kind.NUMBERS, [None if value is None else f"{value:f}" for value in values]
    return Kind.NESTED, [value_as_text(value) for value in values]


def _timestamps(column: pa.ChunkedArray) -> _Text:
    """Write them in local time with the offset, or in UTC where the zone is unknown."""
    offset = _OFFSET.fullmatch(column.type.tz or "")
    minutes = int(f"{offset[1]}1") * (60 * int(offset[2]) + int(offset[3])) if offset else 0
    times = np.array(column.cast(pa.int64()).to_pylist(), f"M8[{column.type.unit}]")
    local = np.datetime_as_string(times + np.timedelta64(minutes, "m")).tolist()
    return [None if time == "NaT" else time + (offset[0] if offset else "Z") for time in local]


def _period(ordinal: int, frequency: str) -> str:
    """Write a period as pandas prints it."""
    unit, _, anchor = frequency.partition("-")
    if unit == "Q":
        return f"{1970 + ordinal // 4}Q{ordinal % 4 + 1}"
    if unit == "W" and anchor in _WEEKDAYS:
        last_day = np.datetime64(7 * ordinal - 4 + _WEEKDAYS.index(anchor), "D")
        return f"{last_day - 6}/{last_day}"
    if unit == "B":
        return str(np.busday_offset(np.datetime64(0, "D"), ordinal))
    if unit in _PERIOD_UNITS:
        return str(np.array(ordinal, f"M8[{_PERIOD_UNITS[unit]}]"))
    return f"{ordinal} ({frequency})"
