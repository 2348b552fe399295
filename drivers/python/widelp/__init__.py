"""A distributed solver for wide linear programs. Importing it starts no MPI."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from ._core import VERSION
from ._linprog import linprog
from ._problem import Problem
from ._result import BasisStatus, Conflict, Progress, Ranging, Result, Sourced, Status
from ._sources import ColumnOracle, Columns, RowOracle, Rows, Rule, SourceError

if TYPE_CHECKING:
    from . import cvxpy as cvxpy
    from . import linopy as linopy
    from . import pulp as pulp
    from . import pyomo as pyomo

__version__ = VERSION
__all__ = [
    "BasisStatus",
    "ColumnOracle",
    "Columns",
    "Conflict",
    "Problem",
    "Progress",
    "Ranging",
    "Result",
    "RowOracle",
    "Rows",
    "Rule",
    "SourceError",
    "Sourced",
    "Status",
    "linprog",
]


def __getattr__(name: str) -> ModuleType:
    """A modelling tool is imported only when its module is first used."""
    if name in ("cvxpy", "linopy", "pulp", "pyomo"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
