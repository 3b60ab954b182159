"""What was found, as an HTML page and as a figure."""
