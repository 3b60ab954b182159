from fractions import Fraction

import pytest

import reference


def test_a_worked_example_in_fractions():
    rows = [[Fraction(0)], [Fraction(1, 4)], [Fraction(1)]]
    assert reference.score(rows, 1, 0) == [Fraction(1, 4), Fraction(1, 7), 1]


def test_only_one_copy_of_a_duplicate_is_deleted():
    assert reference.score([0, 0, 5], 1, 0) == pytest.approx([0.25, 0.25, 1])


@pytest.mark.parametrize("rows", [[0, 1e15], [-1.7e308, 1.7e308], [[0] * 30, [1] * 30]])
def test_a_grid_too_large_to_hold_is_refused(rows):
    with pytest.raises(reference.GridTooLargeError):
        reference.score(rows, 1)
