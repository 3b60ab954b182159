"""The tools for tables as people keep them: `detect`, `check`, and the reading of files.

They are built on the paper's half, and are loaded when first used.
"""
