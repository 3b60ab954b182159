"""The planted bugs. Most show only past some size, or only in rare rows."""

from typing import NamedTuple


class Mutant(NamedTuple):
    name: str
    path: str
    old: str  # must occur exactly once in that file
    new: str
    try_first: str  # a file or check in verify/; if it passes, the whole certificate runs


KERNEL, DETECT = "loolbfp/_kernel/lbfp/", "loolbfp/_kernel/ensemble/"
LBFP, COUNTS = "loolbfp/_lbfp/", "loolbfp/_lbfp/counts/"
RANKS = "loolbfp/_detector/p_values.py"

MUTANTS = [
    Mutant(
        "batch-skips-last-touched-word",
        KERNEL + "batch.pxi",
        "self.fill_tables()\n        for k in range(self.touched.shape[0]):",
        "self.fill_tables()\n        for k in range(max(self.touched.shape[0] - 1, 1)):",
        "test_thresholds.py::test_cells_in_many_buckets",
    ),
    Mutant(
        "sd-keeps-last-piece",
        LBFP + "spread.py",
        "sums[1] += np.square",
        "sums[1] = np.square",
        "test_long_columns.py",
    ),
    Mutant(
        "far-query-clamps-beside-array",
        KERNEL + "dense.pxi",
        "extent.first_cell - 2",
        "extent.first_cell - 1",
        "test_far_values.py::test_new_rows_at_every_distance_from_the_data",
    ),
    Mutant(
        "fma-becomes-product",
        KERNEL + "place.pxd",
        "fma(-quotient, width, rest)",
        "(rest - quotient * width)",
        "test_far_values.py",
    ),
    Mutant(
        "sort-leaves-pairs",
        COUNTS + "keys.py",
        "if b - a > 1",
        "if b - a > 2",
        "test_thresholds.py::test_rows_in_a_chunk_and_in_one_sort",
    ),
    Mutant(
        "grids-equal-despite-origin",
        LBFP + "grid.py",
        "and np.array_equal(self.origin, other.origin)",
        "",
        "test_refusals.py",
    ),
    Mutant(
        "search-stops-after-one-pass",
        KERNEL + "search.pxi",
        "while stage != self.last_stage or (depth < d and self.n_buckets[stage]):",
        "while stage != self.last_stage:",
        "test_thresholds.py::test_each_number_of_columns",
    ),
    Mutant(
        "radix-compares-first-word-only",
        KERNEL + "radix.pxi",
        "while w < width - 2 and a[w] == b[w]:",
        "while w < 0:",
        "test_thresholds.py::test_the_sort_on_runs_of_every_length",
    ),
    Mutant(
        "ranges-skip-end-of-strip",
        KERNEL + "rows.pxi",
        "min(<Py_ssize_t>BLOCK, rows",
        "min(<Py_ssize_t>BLOCK - 1, rows",
        "test_long_columns.py::test_no_row_escapes_the_ranges",
    ),
    Mutant(
        "equal-keys-add-in-32-bits",
        KERNEL + "keys.pxi",
        "records[kept, last] += records[i, last]",
        "records[kept, last] += <unsigned int>records[i, last]",
        "test_thresholds.py::test_counts_up_to_2_to_the_53",
    ),
    Mutant(
        "ranges-of-one-thread",
        "loolbfp/_input/table.py",
        "np.min(lows, axis=0), np.max(highs, axis=0)",
        "lows[0], highs[0]",
        "test_long_columns.py::test_no_row_escapes_the_ranges",
    ),
    Mutant(
        "sd-ignores-rounded-mean",
        LBFP + "spread.py",
        "squares - drift**2 / n",
        "squares",
        "test_long_columns.py",
    ),
    Mutant(
        "long-column-bracket-keeps-its-end",
        KERNEL + "passes.h",
        "(x > low) & (x < high)",
        "(x >= low) & (x < high)",
        "test_long_columns.py",
    ),
    Mutant(
        "long-column-trusts-its-sample",
        LBFP + "long_columns.py",
        " and ranks[-1] < above",
        "",
        "test_long_columns.py",
    ),
    Mutant(
        "long-column-trusts-a-full-bracket",
        LBFP + "long_columns.py",
        "had_room and ",
        "",
        "test_long_columns.py",
    ),
    Mutant(
        "long-column-checks-the-lower-rank-only",
        LBFP + "long_columns.py",
        "ranks[-1] < above",
        "ranks[0] < above",
        "test_long_columns.py",
    ),
    Mutant(
        "long-column-checks-the-upper-rank-only",
        LBFP + "long_columns.py",
        "at_low <= ranks[0]",
        "at_low <= ranks[-1]",
        "test_long_columns.py",
    ),
    Mutant(
        "width-overflows-early",
        LBFP + "grid.py",
        "np.frexp(np.where(scale > 0, scale, 1.0))",
        "np.where(scale > 0, scale, 1.0), 0",
        "test_long_columns.py",
    ),
    Mutant(
        "index-chunks-share-a-word",
        COUNTS + "index.py",
        "(rows_per_chunk(d) // kernel.CELLS_PER_BUCKET + 1) * kernel.CELLS_PER_BUCKET",
        "rows_per_chunk(d)",
        "test_thresholds.py::test_no_two_chunks_of_the_index_write_to_one_word",
    ),
    Mutant(
        "dense-counts-by-reciprocal-on-boundaries",
        KERNEL + "dense.h",
        "all(0.499999)",
        "all(0.5)",
        "test_thresholds.py::test_dense_strips_inside_the_array_on_its_edges_and_on_boundaries",
    ),
    Mutant(
        "dense-takes-an-edge-for-the-inside",
        KERNEL + "dense.pxi",
        "high < column.first_cell + column.last:",
        "high < column.first_cell + column.last + 0.5:",
        "test_thresholds.py::test_dense_strips_inside_the_array_on_its_edges_and_on_boundaries",
    ),
    Mutant(
        "counting-drops-a-thread",
        "loolbfp/_parallel.py",
        "for other in others:",
        "for other in others[1:]:",
        "test_thresholds.py::test_rows_in_a_chunk_and_in_one_sort",
    ),
    Mutant(
        "dense-counts-in-float32",
        COUNTS + "dense.py",
        "counts.astype(np.float64, copy=False)",
        "counts.astype(np.float32).astype(np.float64)",
        "test_thresholds.py::test_counts_up_to_2_to_the_53",
    ),
    Mutant(
        "index-fills-first-chunk-of-parities",
        COUNTS + "index.py",
        "kernel.fill_parities(records[part], fields,",
        "kernel.fill_parities(records[: part.stop - part.start], fields,",
        "test_thresholds.py::test_cells_in_many_buckets",
    ),
    Mutant(
        "shared-bitsets-go-unchecked",
        COUNTS + "index.py",
        "is_shared += [True] * n_shared",
        "is_shared += [True] + [False] * (n_shared - 1)",
        "test_thresholds.py::test_stencils_with_a_bitset_each",
    ),
    Mutant(
        "ranked-symbols-lack-cell-below",
        COUNTS + "keys.py",
        "[occupied - 1, occupied, ",
        "[occupied[:1] - 1, occupied, ",
        "test_thresholds.py::test_columns_numbered_directly_or_by_rank",
    ),
    Mutant(
        "key-field-one-bit-short",
        COUNTS + "keys.py",
        "(n_symbols + 1).bit_length()",
        "(n_symbols - 1).bit_length()",
        "test_thresholds.py::test_symbols_that_fill_their_bits",
    ),
    Mutant(
        "stencils-renumber-rows-by-chunk",
        COUNTS + "trie.py",
        "np.arange(part.start, part.stop)",
        "np.arange(part.stop - part.start)",
        "test_thresholds.py::test_rows_in_a_chunk_and_in_one_sort",
    ),
    Mutant(
        "faint-support-only-when-zero",
        LBFP + "polygon.py",
        "support < _FAINT_SUPPORT",
        "support == 0",
        "test_thresholds.py::test_supports_and_weights_that_fade_to_nothing",
    ),
    Mutant(
        "uncounted-rows-get-a-score",
        LBFP + "polygon.py",
        "support.uncounted.any()",
        "support.uncounted.all()",
        "test_refusals.py",
    ),
    Mutant(
        "new-row-scored-among-n",
        LBFP + "model.py",
        "turn_into_scores(support, self.n_samples + 1)",
        "turn_into_scores(support, self.n_samples)",
        "test_far_values.py::test_new_rows_at_every_distance_from_the_data",
    ),
    Mutant(
        "detect-drops-last-few-members",
        DETECT + "members.pxi",
        " == 0 or m + 1 == n_members:",
        " == 0:",
        "test_ensemble.py::test_members_in_one_logarithm",
    ),
    Mutant(
        "detect-reuses-first-block-of-core",
        DETECT + "members.pxi",
        "counted[start + i] if",
        "counted[i] if",
        "test_ensemble.py::test_rows_in_a_lane_a_strip_and_a_block",
    ),
    Mutant(
        "detect-support-stays-whole-off-table",
        DETECT + "stencil.h",
        "inside *= side.inside;",
        "inside *= at_least(all(0.5), side.inside);",
        "test_ensemble.py::test_members_against_the_reference",
    ),
    Mutant(
        "detect-valley-forgets-lower-mode",
        DETECT + "tails.pxi",
        "return min(least, beyond(",
        "return min(INFINITY, beyond(",
        "test_ensemble.py::test_every_hidden_set_and_the_whole_score",
    ),
    Mutant(
        "p-value-ignores-ties",
        RANKS,
        "1e-9 - scores",
        "-1e-9 - scores",
        "test_p_values.py::test_the_rule_is_exactly_valid_on_a_fixed_grid",
    ),
    Mutant(
        "p-value-rounds-down-between-ranks",
        RANKS,
        "np.append(self.ranks, self.n)[first_lower]",
        "np.append(0, self.ranks + 1)[first_lower]",
        "test_p_values.py::test_the_summary_is_exact_in_the_tail_and_errs_upwards",
    ),
]
