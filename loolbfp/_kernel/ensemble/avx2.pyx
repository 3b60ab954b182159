"""The loops of `detect`, compiled with AVX2. Import only where `cpu.runs_avx2()`."""

include "members.pxi"
include "placer.pxi"  # and with it axes.pxi and partners.pxi
include "tails.pxi"
