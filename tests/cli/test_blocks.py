"""Models of many rows, in blocks that nobody has marked, against HiGHS."""

import resource
from pathlib import Path

import pytest
from program import read_report, run, solve
from written_models import highs_optimum, write_shuffled

np = pytest.importorskip("numpy")


def multicommodity(random, commodities=12, nodes=60):
    """Flows that share the capacities of a ring with chords. Each has a dependent row."""
    arcs = [(i, (i + step) % nodes) for i in range(nodes) for step in (1, -1, 7)]
    rows = {f"arc{a}": ("L", random.uniform(2, 9)) for a in range(len(arcs))}
    columns = []
    for k in range(commodities):
        source, sink = random.choice(nodes, 2, replace=False)
        rows |= {f"n{k}_{i}": ("E", 10 * (int(i == source) - int(i == sink))) for i in range(nodes)}
        columns.append((1000, {f"n{k}_{source}": 1, f"n{k}_{sink}": -1}))
        for a, (i, j) in enumerate(arcs):
            columns.append((random.uniform(1, 5), {f"n{k}_{i}": 1, f"n{k}_{j}": -1, f"arc{a}": 1}))
    return rows, columns


def storage(random, hours=400):
    """A chain of hours, and a dense column for each capacity: of wind, of gas and of the store."""
    rows, columns = {}, []
    for t in range(hours):
        rows |= {f"load{t}": ("E", random.uniform(80, 120)), f"level{t}": ("E", 0)}
        rows |= {f"{limit}{t}": ("L", 0) for limit in ("wind", "gas", "store")}
        columns += [
            (0.1, {f"load{t}": 1, f"wind{t}": 1}),
            (50, {f"load{t}": 1, f"gas{t}": 1}),
            (0, {f"load{t}": -1, f"level{t}": -0.9}),
            (0.5, {f"load{t}": 1, f"level{t}": 1}),
            (0, {f"level{t}": 1, f"level{(t + 1) % hours}": -1, f"store{t}": 1}),
        ]
    for limit, cost in ("wind", 10), ("gas", 6), ("store", 1):
        shares = random.uniform(0.01, 1, hours) if limit == "wind" else np.ones(hours)
        columns.append((cost * hours, {f"{limit}{t}": -shares[t] for t in range(hours)}))
    return rows, columns


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("family", [multicommodity, storage])
def test_shuffled_blocks_give_the_optimum(family, ranks):
    random = np.random.default_rng(ranks)
    write_shuffled("model.mps", *family(random), random)
    report = solve("model.mps --linear-solver blocks --solution model.sol", ranks=ranks)
    assert report["objective"] == pytest.approx(highs_optimum("model.mps"), rel=1e-7)
    assert run("check model.mps model.sol").exit_status == 0


def test_a_stochastic_model_goes_to_blocks_by_itself():
    assert run("generate stochastic --rows 6000 --output model.mps").exit_status == 0
    result = run("solve model.mps --report report.json", ranks=2)
    assert "Linear solver: blocks" in result.stdout
    report = read_report()
    assert report["status"] == "optimal"
    assert report["objective"] == pytest.approx(highs_optimum("model.mps"), rel=1e-7)


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_local_rows_give_the_optimum_and_resume_on_other_ranks(ranks):
    random = np.random.default_rng(ranks)
    write_shuffled("model.mps", *storage(random, hours=1100), random)
    cut = run("solve model.mps --iteration-limit 8 --checkpoint saved", ranks=ranks)
    assert "Each rank keeps its own rows" in cut.stdout
    report = solve("model.mps --resume saved --solution model.sol", ranks=ranks % 3 + 1)
    assert report["objective"] == pytest.approx(highs_optimum("model.mps"), rel=1e-7)
    assert run("check model.mps model.sol").exit_status == 0


def test_a_block_that_cannot_be_served_gets_a_ray():
    random = np.random.default_rng(1)
    rows, columns = storage(random, hours=1100)
    rows["budget"] = ("L", 50)
    for _, entries in columns[-3:]:
        entries["budget"] = 1
    write_shuffled("model.mps", rows, columns, random)
    run("solve model.mps --linear-solver blocks --report report.json", ranks=2)
    assert read_report()["status"] == "infeasible"


def test_too_many_rows_are_refused_with_the_cause():
    limit = 2_000_000_000
    result = run(
        "solve --generate planted --rows 2e7 --columns 10 --density 1e-7",
        env={"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)),
    )
    assert result.exit_status == 2
    assert "a copy of 20,000,000 rows on each rank needs" in result.error()


WHOLE = "Going on with all rows"


@pytest.mark.parametrize(("name", "ranks"), [("model.mps", 2), ("model.wlp", 3)])
def test_spread_rows_give_the_optimum_and_share_checkpoints_with_whole_ones(name, ranks):
    random = np.random.default_rng(ranks)
    write_shuffled("model.mps", *storage(random), random)
    run("convert model.mps model.wlp")
    run("solve model.mps --iteration-limit 4 --checkpoint saved")
    spread = f"solve {name} --spread-rows on --resume saved"
    run(f"{spread} --iteration-limit 8 --checkpoint later", ranks=ranks)
    result = run(f"{spread} --solution model.sol --report report.json", ranks=ranks)
    assert "blocks are tied by" in result.stdout
    assert WHOLE not in result.stdout
    optimum = pytest.approx(highs_optimum("model.mps"), rel=1e-7)
    assert read_report()["objective"] == optimum
    assert run("check model.mps model.sol").exit_status == 0
    assert solve("model.mps --resume later")["objective"] == optimum


@pytest.mark.parametrize(
    ("family", "size", "sign"),
    [("stochastic", "--rows 2000", "15 dense"), ("matching", "--rows 3000 --columns 2e4", "GUB")],
)
def test_generated_spread_rows_are_those_of_the_whole_model(family, size, sign):
    assert run(f"generate {family} {size} --output model.mps").exit_status == 0
    result = run(f"solve --generate {family} {size} --spread-rows on --solution model.sol", ranks=3)
    assert sign in result.stdout
    assert WHOLE not in result.stdout
    assert run("check model.mps model.sol").exit_status == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_cut_on_four_ranks_does_not_hang_in_scotchs_threads(seed):
    random = np.random.default_rng(seed)
    write_shuffled("model.mps", *storage(random, hours=40), random)
    report = solve("model.mps --spread-rows on", ranks=4, env={"SCOTCH_PTHREAD_NUMBER": "4"})
    assert report["objective"] == pytest.approx(highs_optimum("model.mps"), rel=1e-7)


def test_spread_rows_give_a_proof_and_a_conflict():
    random = np.random.default_rng(1)
    rows, columns = storage(random)
    rows["budget"] = ("L", 50)
    for _, entries in columns[-3:]:
        entries["budget"] = 1
    write_shuffled("model.mps", rows, columns, random)
    result = run("solve model.mps --spread-rows on --solution ray.sol --iis part.mps", ranks=3)
    assert WHOLE not in result.stdout
    assert "proof: budget" in result.stdout
    assert run("check model.mps ray.sol").exit_status == 0
    assert solve("part.mps")["status"] == "infeasible"


def test_spread_rows_take_a_start_and_give_a_basis_and_a_projection():
    assert run("generate stochastic --rows 200 --output model.mps").exit_status == 0
    optimum = pytest.approx(highs_optimum("model.mps"), rel=1e-7)
    spread = "model.mps --spread-rows on"
    cold = solve(f"{spread} --basis model.bas --solution model.sol", ranks=3)
    assert (cold["objective"], cold["vertex"]) == (optimum, True)
    assert run("check model.mps model.sol").exit_status == 0
    for start in ("model.sol", "model.bas"):
        warm = solve(f"{spread} --start {start}", ranks=3)
        assert warm["objective"] == optimum
        assert warm["iterations"] < cold["iterations"]
    distance = solve("model.mps --project zero")["distance"]
    assert solve(f"{spread} --project zero", ranks=3)["distance"] == pytest.approx(distance)


def location(random, sites=60, customers=250):
    """Each site is a dense column, which bounds all that it serves."""
    rows = {f"need{c}": ("E", 1) for c in range(customers)}
    rows |= {f"open{c}_{s}": ("L", 0) for c in range(customers) for s in range(sites)}
    ways = np.linalg.norm(random.random((customers, 1, 2)) - random.random((sites, 2)), axis=2)
    columns = [(9, {f"open{c}_{s}": -1 for c in range(customers)}) for s in range(sites)]
    columns += [(way, {f"need{c}": 1, f"open{c}_{s}": 1}) for (c, s), way in np.ndenumerate(ways)]
    return rows, columns


def test_spread_rows_have_a_working_set_and_exact_zeros():
    random = np.random.default_rng(2)
    write_shuffled("model.mps", *location(random), random)
    result = run("solve model.mps --spread-rows on --solution model.sol --nonzeros-only", ranks=3)
    assert "variable upper bounds" in result.stdout
    assert WHOLE not in result.stdout
    assert run("check model.mps model.sol").exit_status == 0
    assert len(Path("model.sol").read_text().partition("# Rows")[0].splitlines()) < 2 * 250


def test_spread_rows_of_a_fit_go_to_its_dual():
    random = np.random.default_rng(3)
    rows = {f"point{i}": ("E", random.normal(5)) for i in range(900)}
    columns = [(0, dict(zip(rows, random.random(900), strict=True))) for _ in range(6)]
    columns += [(1, {name: sign}) for name in rows for sign in (1, -1)]
    write_shuffled("model.mps", rows, columns, random)
    run("solve model.mps --iteration-limit 2 --checkpoint saved")
    words = "--spread-rows on --linear-solver blocks --resume saved --solution model.sol"
    result = run(f"solve model.mps {words} --report report.json", ranks=3)
    assert "Its dual has 6 rows" in result.stdout
    assert WHOLE not in result.stdout
    assert read_report()["objective"] == pytest.approx(highs_optimum("model.mps"), rel=1e-7)
    assert run("check model.mps model.sol").exit_status == 0


@pytest.mark.parametrize("ranks", [2, 3, 7])
def test_a_border_of_many_panels_gives_the_optimum(ranks):
    random = np.random.default_rng(ranks)
    write_shuffled("model.mps", *multicommodity(random, commodities=14, nodes=130), random)
    report = solve("model.mps --spread-rows on --linear-solver blocks", ranks=ranks)
    assert report["objective"] == pytest.approx(highs_optimum("model.mps"), rel=1e-7)


def test_rows_that_burden_the_memory_are_spread_with_no_option():
    limit = 2_000_000_000
    result = run(
        "solve --generate matching --rows 1e6 --columns 2e6 --iteration-limit 0",
        ranks=2,
        env={"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)),
    )
    assert "finding the blocks in the spread rows" in result.stdout


def test_users_on_two_ranks_and_items_on_one_are_screened_like_the_others():
    random, users, items = np.random.default_rng(1), 3001, 40
    rows = {f"user{u}": 1 for u in range(users)}
    rows |= {f"item{i}": 50 for i in range(items)} | {"rare": 1}
    with open("model.lp", "w") as file:
        offers = [(u, f"item{i}") for u in range(users) for i in random.choice(items, 8, False)]
        offers[0], offers[8] = (0, "rare"), (1, "rare")
        terms = {name: [] for name in rows}
        for k, (user, item) in enumerate(offers):
            terms[f"user{user}"].append(f"x{k}")
            terms[item].append(f"x{k}")
        gains = "\n + ".join(f"{random.random():.6f} x{k}" for k in range(len(offers)))
        file.write(f"Maximize\n {gains}\nSubject To\n")
        for name, side in rows.items():
            file.write(f" {name}: " + "\n + ".join(terms[name]) + f" <= {side}\n")
        file.write("End\n")
    assert run("convert model.lp model.mps").exit_status == 0
    assert run("convert model.lp model.wlp").exit_status == 0
    result = run("solve model.wlp --spread-rows on --report report.json", ranks=3)
    assert f"Found {users:,} GUB rows, tied by {items + 1} linking rows" in result.stdout
    assert read_report()["objective"] == pytest.approx(highs_optimum("model.mps"), rel=1e-7)
