"""The `loolbfp` command."""
