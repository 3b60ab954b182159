"""`detect` and its results. This is where a table, the detector, the checks and the report meet."""
