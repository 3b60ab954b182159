"""Arrays and frames."""
