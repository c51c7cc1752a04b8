"""COCO's suites (Hansen et al., 2021), on which `auto` was not tuned. Needs coco-experiment."""

import cocoex

import evodiv as ed

INSTANCES = 1


def from_suite(name, variables):
    suite = cocoex.Suite(name, f"instances: 1-{INSTANCES}", f"dimensions: {variables}")
    problems = []
    for index in range(len(suite)):
        function = suite.get_problem(index)
        box = list(zip(function.lower_bounds, function.upper_bounds, strict=True))
        integers = [place < function.number_of_integer_variables for place in range(len(box))]
        problems.append(ed.Problem(function, box, integrality=integers, name=function.id))
    return problems


def mixed_integers():
    return from_suite("bbob-mixint", "10,20")


def many_variables():
    return from_suite("bbob-largescale", "160")
