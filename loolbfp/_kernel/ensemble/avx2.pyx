"""The loops of `detect`, compiled with AVX2. Import only where `cpu.runs_avx2()`."""

include "axes.pxi"
include "members.pxi"
include "partners.pxi"
include "tails.pxi"
