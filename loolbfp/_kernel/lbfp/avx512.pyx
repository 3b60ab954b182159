"""The trie's loops, compiled with AVX-512. Import only where `cpu.runs_avx512()`."""

include "walk.pxi"
