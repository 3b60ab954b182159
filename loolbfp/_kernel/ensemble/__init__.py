"""The loops of `detect`. Values are laid out column by column, shape (d, n); NaN is missing."""
