"""Named arrays to bytes and back, and atomic writes; docs/files.md specifies the format."""
