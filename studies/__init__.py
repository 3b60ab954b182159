"""The paper's studies at full size. Run `python -m studies --help`."""
