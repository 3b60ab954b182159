"""Studies of what loolbfp finds, in real tables and in simulated ones."""
