"""The regression gate behind `make bench`; docs/guide/regressions.md is its manual."""
