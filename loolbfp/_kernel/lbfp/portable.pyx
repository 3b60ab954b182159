"""The hot loops, compiled for any processor."""

include "cells.pxi"
include "shifted.pxi"  # and with it dense.pxi
include "dense_groups.pxi"
include "walk.pxi"
