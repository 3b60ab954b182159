"""Why a row scores as it does: each column's part, the ranges to expect, and a sentence."""
