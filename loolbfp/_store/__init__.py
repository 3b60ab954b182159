"""Named arrays to bytes and back, and atomic writes, in the format of docs/reference/files.md."""
