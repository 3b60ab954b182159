"""Opens a file of any supported kind, which its first bytes give away."""

import re
from dataclasses import replace

from ..._extras import needs_extra
from ..options import ReadOptions
from ..sheet import Sheet
from ..structure.body import body_of_workbook, sheet_of
from ..structure.header import find_header
from .decoding import decode
from .delimited import read_delimited
from .file_bytes import read_bytes
from .npy import read_npy

_WORKBOOKS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_UNPACK, _EXPORT = "unpack it first", "save the table as CSV or Parquet"
_OTHER_FORMATS = {
    rb"BZh[1-9]1AY&SY": f"a bzip2 archive; {_UNPACK}",
    rb"\xfd7zXZ\x00": f"an xz archive; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"a Zstandard archive; {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7z archive; {_UNPACK}",
    rb"(?s).{257}ustar[ \x00]+0*\x00": f"a tar archive; {_UNPACK}",
    rb"ARROW1\x00": f"in Arrow's Feather format; {_EXPORT}",
    rb"\x89HDF": f"in HDF5 format; {_EXPORT}",
    rb"SQLite format 3\x00": f"an SQLite database; {_EXPORT}",
    rb"%PDF-": f"a PDF; {_EXPORT}",
    rb'\s*\[?\s*\{\s*"[^"\n]*"\s*:': f"JSON; {_EXPORT}",
    rb"(?i)\s*<(?:!doctype|html|\?xml)": f"HTML or XML; {_EXPORT}",
}


def read_sheet(path: str, options: ReadOptions) -> Sheet:
    """The cells of a file, or of stdin for ``-``."""
    data = read_bytes(path, options)
    if data.startswith(b"PAR1") and b"\x15" in data[4:64]:  # a page header, which no text has
        with needs_extra("cli"):
            from .parquet import read_parquet
        return read_parquet(data, options)
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, options)
    if data.startswith(_WORKBOOKS):
        with needs_extra("cli"):
            from .workbook import workbook_records
        records = workbook_records(data, options)
        header = find_header(records, options)
        return sheet_of(body_of_workbook(records, header), header.names, options)
    for signature, what in _OTHER_FORMATS.items():
        if re.match(signature, data[:512]) and not options.delimiter:
            raise ValueError(f"the file is {what}")
    data, doubtful_encoding = decode(data, options.encoding)
    return replace(read_delimited(data, options), doubtful_encoding=doubtful_encoding)
