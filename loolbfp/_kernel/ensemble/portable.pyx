"""The loops of `detect`, compiled for any processor."""

include "members.pxi"
include "placer.pxi"  # and with it axes.pxi and predictors.pxi
include "tails.pxi"
