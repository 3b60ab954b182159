"""The paper's method. It imports nothing of the table tools.

In reading order: `score`, `grid`, `polygon`, and then `trie` or `dense`, whose loops are in
`kernel`. `model` is the fitted polygon as a user has it.
"""
