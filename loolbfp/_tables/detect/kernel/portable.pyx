"""The loops of `detect`, compiled for any processor."""

include "scorer.pxi"  # and with it all the stages
