"""Jumps, waves, thin beams, films and small sources in boxes, with extreme units and offsets."""

import re

from independent import defined_field
from random_problems import awkward_problem

from .case import Case
from .channel import Channel
from .frame import box_frame


def make(number: int) -> Case:
    made = awkward_problem(number, 1)
    problem = dict(re.findall(r"set (.*?) = (.*)", made.text.split("subsection Problem")[1]))
    frame, solution = box_frame(made.axes, made.rate, 1), defined_field("u", problem["Definitions"])
    channel = Channel(len(made.axes), [lambda a: made.slopes[0] * a + made.bend * a**2, lambda a: made.slopes[1] * a],
                      breaks=made.breaks)
    return Case(" and ".join(made.kinds), frame, channel, lambda x: solution(frame.place(x)),
                lambda x: [1, made.slopes[0] + 2 * made.bend * x[0], made.slopes[1]], problem)
