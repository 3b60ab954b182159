"""The loops of `detect`, compiled for any processor."""

include "members.pxi"
include "placer.pxi"  # and with it axes.pxi and partners.pxi
include "tails.pxi"
