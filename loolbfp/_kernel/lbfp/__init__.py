"""The loops of the paper's score."""
