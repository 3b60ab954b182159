"""Reads Parquet, from one file or a folder of them.

It goes through Arrow, as Polars stops at several of the rarer types.
"""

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
from .limits import check_shape
from .parquet_size import ParquetSize
from .sheet import ReadOptions, Sheet

_UNNAMED_INDEX = re.compile(r"__index_level_[0-9]+__|__null_dask_index__")
_NULL_KEY = "__HIVE_DEFAULT_PARTITION__"
# These formats keep deleted rows in their files, and only their logs say which rows count.
_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi", "metadata/*.metadata.json": "Iceberg"}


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
    wide = {name: pl.Decimal(38, 0) for name, dtype in schema.items() if "Int128" in str(dtype)}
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
