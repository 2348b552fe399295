"""A week of a small energy system in PyPSA, by the solver's name alone."""

import os

import numpy as np
import pytest
import widelp

if not os.environ.get("WIDELP_SLOW_TESTS"):
    pytest.skip("slow: set WIDELP_SLOW_TESTS=1", allow_module_level=True)
pypsa = pytest.importorskip("pypsa")


def network(cap):
    """Costs that vary by the hour make the prices unique."""
    random, hours = np.random.default_rng(4), np.arange(168)
    n = pypsa.Network()
    n.set_snapshots(hours)
    n.add("Carrier", ["AC", "gas", "sun", "battery"], co2_emissions=[0, 0.2, 0, 0])
    n.add("Bus", ["north", "south"], carrier="AC")
    n.add("Line", "line", bus0="north", bus1="south", x=0.1, r=0.01, s_nom=60, carrier="AC")
    for bus in ("north", "south"):
        n.add("Load", bus, bus=bus, p_set=random.uniform(50, 100, hours.size))
    gas = {"p_nom": 300, "efficiency": 0.5, "marginal_cost": random.uniform(40, 60, hours.size)}
    n.add("Generator", "gas", bus="north", carrier="gas", **gas)
    light = np.sin(hours * np.pi / 12).clip(0) * random.uniform(0.5, 1, hours.size)
    sun = {"p_nom_extendable": True, "p_nom_max": 900, "capital_cost": 2000, "p_max_pu": light}
    n.add("Generator", "sun", bus="south", carrier="sun", **sun)
    store = {"p_nom_extendable": True, "capital_cost": 1500, "max_hours": 6}
    store |= {"efficiency_store": 0.9, "standing_loss": 0.01, "cyclic_state_of_charge": True}
    n.add("StorageUnit", "battery", bus="south", carrier="battery", **store)
    n.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=cap)
    return n


@pytest.fixture(autouse=True)
def _registered():
    assert widelp.linopy.Widelp.is_available()


@pytest.mark.parametrize("options", [{}, {"ranks": 2, "crossover": True}])
def test_the_objective_and_the_prices_are_those_of_highs(options):
    ours, theirs = network(4000), network(4000)
    assert ours.optimize(solver_name="widelp", solver_options=options) == ("ok", "optimal")
    theirs.optimize(solver_name="highs")
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-7)
    assert theirs.global_constraints.mu["co2"] < -1
    assert theirs.storage_units.p_nom_opt["battery"] > 1
    for prices in (lambda n: n.buses_t.marginal_price, lambda n: n.global_constraints.mu):
        assert prices(ours).to_numpy() == pytest.approx(prices(theirs).to_numpy(), abs=1e-3)


def test_the_conflict_names_an_impossible_cap():
    n = network(100)
    assert n.optimize(solver_name="widelp") == ("warning", "infeasible")
    cap = int(n.model.constraints["GlobalConstraint-co2"].labels)
    assert cap in n.model.compute_infeasibilities()
    assert "GlobalConstraint-co2" in n.model.format_infeasibilities()
    assert n.optimize(solver_name="widelp", repair=True) == ("ok", "suboptimal")
