"""Packs circles, spheres and hyperspheres into containers of any shape.

Settings are named like the flags of the command line. ``from`` and ``global`` take a trailing underscore.
Bad input raises ValueError, and a fault of the machine raises OSError.
"""

from importlib.metadata import version

from . import distributed
from ._analysis import Analysis, analyze
from ._results import Code, Lattice, Progress, Report, Samples, Solution, Sweep
from ._search import code, lattice, load, plan, solve, verify
from ._studies import Comparison, LatticeAnalysis, compare
from ._tables import refine, sweep

__version__ = version("phipack")
__all__ = [
    "Analysis",
    "Code",
    "Comparison",
    "Lattice",
    "LatticeAnalysis",
    "Progress",
    "Report",
    "Samples",
    "Solution",
    "Sweep",
    "analyze",
    "code",
    "compare",
    "distributed",
    "lattice",
    "load",
    "plan",
    "refine",
    "solve",
    "sweep",
    "verify",
]
