"""The behaviour of the package, as a user meets it."""
