"""Files to typed columns, and back.

`formats` opens a file, `structure` finds the table in it, and `columns` says what its cells mean.
"""
