"""The loops that gain nothing from wider vectors, compiled once."""

include "limits.pxi"
include "segments.pxi"
include "version_1.pxi"
