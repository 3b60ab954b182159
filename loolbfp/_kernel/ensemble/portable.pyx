"""The loops of `detect`, compiled for any processor."""

include "axes.pxi"
include "members.pxi"
include "partners.pxi"
include "tails.pxi"
