"""Ensembles of incompressible Navier-Stokes flows through one shared matrix.

`run` solves a case to its end and returns its tables. A `Simulation` is advanced step by step, and
its flow and parameters may be changed in between. Under `mpirun`, all ranks make the same calls and
get the same results.
"""

from . import _core
from ._errors import CaseWarning, Error, InputError, NumericalError, OutputError
from ._input import example
from ._results import Results, load, run
from ._simulation import Simulation

__version__ = _core.version
__all__ = ["CaseWarning", "Error", "InputError", "NumericalError", "OutputError", "Results",
           "Simulation", "example", "load", "run"]
