"""`loolbfp.detect` and its detector."""
