"""BBOB functions (Hansen et al., 2009) for runs on many workers."""

from expensive import bbob_problem


def bbob():
    """Every function, in 5 and in 10 variables by turns."""
    return [bbob_problem(number, (10, 5)[number % 2], 1 + number % 5) for number in range(1, 25)]
