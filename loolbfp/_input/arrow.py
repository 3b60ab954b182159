"""Arrow's rarer types, which most of its functions refuse, as plain ones with the same values."""

from typing import Any

from .missing import spelled


def needs_plainer_type(dtype: Any) -> bool:
    if dtype is None:
        return False
    import pyarrow as pa

    if pa.types.is_dictionary(dtype):
        return not (
            pa.types.is_string(dtype.value_type) or pa.types.is_large_string(dtype.value_type)
        )
    is_view = str(dtype) in ("string_view", "binary_view", "halffloat")
    return is_view or isinstance(dtype, pa.BaseExtensionType) or pa.types.is_run_end_encoded(dtype)


def in_plain_type(column: Any) -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    if not needs_plainer_type(dtype := column.type):
        return column
    chunks = getattr(column, "chunks", [column])
    if pa.types.is_run_end_encoded(dtype):
        return in_plain_type(pc.run_end_decode(column))
    if pa.types.is_dictionary(dtype):
        levels = [
            pa.DictionaryArray.from_arrays(c.indices.cast("int32"), _as_text(c.dictionary))
            for c in chunks
        ]
        return pa.chunked_array(levels, pa.dictionary("int32", "string"))
    if not isinstance(dtype, pa.BaseExtensionType):
        plain = {"string_view": "large_string", "binary_view": "large_binary"}
        return column.cast(plain.get(str(dtype), "float32"))
    if dtype.extension_name in ("arrow.uuid", "pandas.interval"):
        return pa.chunked_array(list(map(_as_text, chunks)), "string")
    storage = pa.chunked_array([chunk.storage for chunk in chunks], dtype.storage_type)
    # A period is a count from 1970 too, which is all that matters of it here.
    is_period = dtype.extension_name == "pandas.period"
    return storage.cast(pa.timestamp("s")) if is_period else in_plain_type(storage)


def _as_text(array: Any) -> Any:
    import pyarrow as pa

    is_from_pandas = getattr(array.type, "extension_name", "").startswith("pandas.")
    values = array.to_pandas() if is_from_pandas else array.to_pylist()
    return pa.array([spelled(value) for value in values], pa.string())
