"""Files to cells as they are written, and back. What a cell means is left to `_input`.

`reading` opens a file of any kind as a `Sheet`. For text and workbooks, `header`, `body` and
`other_rows` find the table in it. `writing` puts it back with the added columns.
"""
