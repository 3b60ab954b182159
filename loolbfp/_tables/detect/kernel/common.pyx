"""The loops that gain nothing from wider vectors, compiled once."""

include "segments.pxi"
include "knots.pxi"
include "limits.pxi"
include "modes.pxi"
