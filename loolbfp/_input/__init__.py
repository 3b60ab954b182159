"""Says what the cells and the columns of a table mean, for files, frames and arrays alike.

    RawTable --> Schema.infer --> Schema.apply --> TypedTable

`missing`, `numbers` and `dates` each hold the only definition of their kind of cell. `matrix` is
the short way in for `score`, which takes nothing but finite numbers.
"""
