"""The long tables, as CSV files."""

from collections.abc import Sequence

from support.runs import write_rows

from .peers import PEERS, VERTEX_PEERS
from .record import Record
from .standings import Figure, Standing, megabytes, process_time, solve_time

MEASURES = {"solve_seconds": solve_time, "process_seconds": process_time, "MB": megabytes}


def summary_rows(s: Standing, ranks: Sequence[int]) -> list[dict[str, object]]:
    headings = ("best_peer", "is_lower_bound", "peer")
    return [
        {
            "model": s.model,
            "measure": name,
            **{f"widelp_{n}": s.ours(n, measure) for n in ranks},
            **dict(zip(headings, s.peers(measure) or (None,) * 3, strict=True)),
        }
        for name, measure in MEASURES.items()
    ]


def model_row(record: Record, s: Standing, ranks: Sequence[int]) -> dict[str, object]:
    def cell(figure: Figure | None) -> str:
        return f"{'>=' * figure.is_bound}{figure.value:.3g}" if figure else ""

    def ours(standing: Standing, count: int) -> str:
        return standing.miss(count) or cell(Figure(standing.ours(count) or 0))

    def peer(name: str) -> str:
        statuses = (run.status for run in s.peer_runs if run.solver == name)
        return cell(s.peers(solve_time, (name,))) or next(statuses, "not run")

    run, winner = s.widelp_runs[0], s.winner()
    passes = record.facts.in_passes(run, s.ours(ranks[0]) or 0)
    return {
        "model": s.model,
        "group": s.group,
        "rows": run.rows,
        "columns": run.columns,
        "nonzeros": run.nonzeros,
        **{f"widelp_{n}": ours(s, n) for n in ranks},
        "passes": f"{passes:.3g}" if passes else "",
        "fastest_peer": winner.solver if winner else "",
        "ratio": cell(s.ratio(ranks[0])),
        "tried": s.tried(),
        "widelp_to_vertex": ours(s.to_vertex(), ranks[0]),
        "peers_to_vertex": cell(s.peers(solve_time, VERTEX_PEERS)),
        **{name: peer(name) for name in PEERS},
    }


def write_sheets(record: Record, standings: Sequence[Standing], ranks: Sequence[int]) -> None:
    summary = [row for s in standings for row in summary_rows(s, ranks)]
    write_rows(record.folder / "summary.csv", summary)
    write_rows(record.folder / "models.csv", [model_row(record, s, ranks) for s in standings])
