"""The loops that gain nothing from wider vectors, compiled once."""

include "segments.pxi"
include "version_1.pxi"
