"""Results as Markdown."""

from collections.abc import Iterable, Sequence

from measure import Run
from results import Row, Table, Target, figure, mean_ratio


def grid(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |"
        for line in lines
    )


def cost(run: Run | None) -> list[str]:
    if run is None:
        return ["", ""]
    seconds = f"over {run.seconds:g}" if run.status is None else figure(run.seconds)
    return [seconds, figure(run.megabytes) if run.megabytes else ""]


def cells(row: Row, peer: str | None) -> list[str]:
    answer = row.verdict.value + (f": {row.remark}" if row.remark else "")
    if peer is None:
        return [row.job, *cost(row.run), answer]
    answer += f"; {peer} {row.peer_remark}" if row.peer_remark else ""
    _, ratio = mean_ratio([row]) or (None, "")
    peer_failed = row.peer is not None and row.peer.status not in (0, None)
    return [
        row.job,
        *cost(row.run),
        *cost(None if peer_failed else row.peer),
        ratio,
        answer,
    ]


def beside_baseline(row: Row) -> list[str]:
    if row.run.baseline and row.slowdown:
        return [figure(row.run.baseline.seconds), f"{figure(row.slowdown)}×"]
    return ["no answer" if row.run.baseline else "", ""]


def table(results: Table) -> str:
    peer = results.peer
    peer_columns = [f"{peer} s", f"{peer} MB", "ratio"] if peer else []
    header = ["job", "dfmc s", "dfmc MB", *peer_columns, "answer"]
    lines = [cells(row, peer) for row in results.rows]
    if any(row.run.baseline for row in results.rows):
        header += ["baseline s", "over baseline"]
        for line, row in zip(lines, results.rows, strict=True):
            line += beside_baseline(row)
    body = grid(header, lines)
    parts = [f"## {results.title}", results.about, body]
    if len(results.rows) > 1 and (mean := mean_ratio(results.rows)):
        parts.append(f"Geometric mean of the ratios: {mean[1]}.")
    return "\n\n".join(parts)


def targets(all_targets: Iterable[Target]) -> str:
    rows = ([each.job, each.goal, each.measured, each.outcome] for each in all_targets)
    return "## Targets\n\n" + grid(["job", "target", "measured", "outcome"], rows)
