"""From arrays and frames to columns: finite numbers for `score`, and any values for `detect`."""
