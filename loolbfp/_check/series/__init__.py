"""The rules for a table that is a set of series.

`layout` finds the columns that give each row its time and its series, and `timeline` puts the rows
in that order. The other modules are rules along it, which `learning` gathers.
"""
