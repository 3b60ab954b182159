"""Compiled loops. Callers validate and allocate; nothing here is safe on unchecked input."""
