"""The loops of `detect`, compiled with AVX-512. Import only where `cpu.runs_avx512()`."""

include "members.pxi"
include "placer.pxi"  # and with it axes.pxi and partners.pxi
include "tails.pxi"
