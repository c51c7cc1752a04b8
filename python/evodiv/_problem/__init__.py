"""What the user brings: spaces, bounds, constraints, functions and programs."""

# Released pickles look for these classes here.
from evodiv._problem.problem import Problem as Problem
from evodiv._problem.problem import _ValuesOf as _ValuesOf
