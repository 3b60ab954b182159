"""Finds the cells that are wrong for what they say.

    table --learn--> rules --broken--> breaches --judging--> faults

`rule` has the shape that all rules share. Each kind of fault has a module with its rules, and a
function `learn` that gives those which a table keeps.
"""
