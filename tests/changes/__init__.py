"""Tests of what is said of a new batch as a whole."""
