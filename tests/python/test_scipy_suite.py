"""SciPy's own tests of linprog with HiGHS, from the installed SciPy, on widelp.linprog."""

import os

import pytest
import widelp

if not os.environ.get("WIDELP_SLOW_TESTS"):
    pytest.skip("slow: set WIDELP_SLOW_TESTS=1", allow_module_level=True)

from scipy.optimize.tests import test_linprog as theirs

DIFFERENCES = {
    "test_integrality_without_highs": "integer columns are refused unless relax is set",
    "test_crossover highs-ipm": "crossover_nit is not counted",
    "test_empty_constraint_2": "nit is not 0: a method, and not presolve, proves it unbounded",
}


@pytest.fixture(autouse=True)
def _with_widelp(request, monkeypatch):
    monkeypatch.setattr(theirs, "linprog", widelp.linprog)
    monkeypatch.setattr("scipy.optimize.linprog", widelp.linprog)
    name = request.node.originalname
    if reason := DIFFERENCES.get(name) or DIFFERENCES.get(f"{name} {request.cls.method}"):
        request.applymarker(pytest.mark.xfail(reason=reason))


TestSimplex = theirs.TestLinprogHiGHSSimplexDual
TestInterior = theirs.TestLinprogHiGHSIPM
