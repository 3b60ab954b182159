"""Saving and loading; docs/files.md specifies the format."""
