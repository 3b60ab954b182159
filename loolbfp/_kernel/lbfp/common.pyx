"""The loops that gain nothing from wider vectors, compiled once."""

include "groups.pxi"
include "index.pxi"
include "keys.pxi"
include "radix.pxi"
include "rows.pxi"
