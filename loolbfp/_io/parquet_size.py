"""Counts what Parquet files expand to, before they are read.

A file's own figures leave out what its encodings save. A text that repeats is stored once, and so
is a run of equal numbers, so a few kilobytes can hold gigabytes.
"""

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .limits import check_bytes, check_shape
from .sheet import ReadOptions

_BYTES_PER_VALUE = 8
_BYTES_PER_BATCH, _FEWEST_ROWS_PER_BATCH = 1 << 27, 64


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
