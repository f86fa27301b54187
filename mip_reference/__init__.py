"""The paper's models P and AP in `ortools.linear_solver`. Plain arrays go in and come out.

This package imports nothing from `scheloc_cp`, so that agreement between the two means something.
"""

from mip_reference.export import lp_lines, mps_lines
from mip_reference.model import Model
from mip_reference.paper import ModelAP, ModelP
from mip_reference.problem import Problem
from mip_reference.program import Size
from mip_reference.relaxation import relax
from mip_reference.solving import Limits, Solution, solve
from mip_reference.tight import TightModel

__all__ = [
    "Limits",
    "Model",
    "ModelAP",
    "ModelP",
    "Problem",
    "Size",
    "Solution",
    "TightModel",
    "lp_lines",
    "mps_lines",
    "relax",
    "solve",
]
