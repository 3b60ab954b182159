# The loops that are compiled both for any processor and with AVX2.

include "cells.pxi"
include "shifted.pxi"  # and with it dense.pxi
include "dense_groups.pxi"
include "long_columns.pxi"
include "proposition_1.pxi"
include "ranges.pxi"
include "short_columns.pxi"  # and with it widths.pxi
include "trie_score.pxi"
