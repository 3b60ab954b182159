"""The loops that gain nothing from wider vectors, compiled once."""

include "groups.pxi"
include "keys.pxi"
include "radix.pxi"
include "rows.pxi"
include "trie_build.pxi"
