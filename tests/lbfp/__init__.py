"""The paper's score and its model; verify/ checks their values."""
