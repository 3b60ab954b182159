"""Judges a batch of new rows as a whole, by a baseline that was learned from the training rows.

`baseline` holds a summary of each column and the rules of `check`. `changes` compares a batch with
the summaries, and `review` gathers that with the batch's faults.
"""
