"""Measured rows, the checks of their answers, and targets."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum

from measure import Run
from programs import LIMIT_REACHED, Analysis, PeerAnswer

MOST_SLOWDOWN = 1.1


class Verdict(Enum):
    RIGHT = "right"
    UNCHECKED = "no reference"
    STOPPED = "stopped at a limit"
    REFUSED = "refused"
    WRONG = "WRONG"


@dataclass(frozen=True)
class Row:
    job: str
    run: Run
    verdict: Verdict
    remark: str = ""
    peer: Run | None = None
    peer_remark: str = ""

    @property
    def answered(self) -> bool:
        return self.verdict in (Verdict.RIGHT, Verdict.UNCHECKED)

    @property
    def peer_timed_out(self) -> bool:
        return self.peer is not None and self.peer.status is None

    @property
    def ratio(self) -> float | None:
        """The peer's time over dfmc's; a lower bound where the peer timed out."""
        if self.peer is None or self.peer.status not in (0, None) or not self.answered:
            return None
        return self.peer.seconds / self.run.seconds

    @property
    def slowdown(self) -> float | None:
        """dfmc's time over the baseline's, where both finished."""
        old = self.run.baseline
        return self.run.seconds / old.seconds if old and old.status == 0 else None


@dataclass(frozen=True)
class Target:
    job: str
    goal: str
    measured: str
    outcome: str


@dataclass
class Table:
    title: str
    about: str
    peer: str | None = None
    rows: list[Row] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    digits = 2 - math.floor(math.log10(value)) if value > 0 else 0
    return f"{value:,.{max(digits, 0)}f}"


def is_close(actual: float, expected: float, relative: float) -> bool:
    return abs(actual - expected) <= relative * abs(expected)


def judge(
    job: str,
    analysis: Analysis,
    *,
    probability: float | None = None,
    relative: float = 1e-9,
    counts: dict[str, int] | None = None,
) -> Row:
    """Check whatever an analysis gave, bounds included. A race's minimum is compared."""
    run, span = analysis.run, analysis.span()
    if run.status not in (0, None, LIMIT_REACHED):
        return Row(job, run, Verdict.WRONG, run.last_words())
    finished = run.status == 0
    faults = []
    if probability is not None and (finished or span):
        low, high = span or (math.nan, math.nan)
        if not (
            is_close(low, probability, relative)
            or not finished
            and low < probability <= high
        ):
            faults.append(f"probability {low!r}, not {probability!r}")
    for key, expected in (counts or {}).items():
        count = analysis.query.get(key)
        if count != expected and (finished or count is not None):
            faults.append(f"{key} {count}, not {expected}")
    if faults:
        return Row(job, run, Verdict.WRONG, "; ".join(faults))
    if not finished:
        bounds = f"between {span[0]:.6g} and {span[1]:.6g}" if span else ""
        return Row(job, run, Verdict.STOPPED, bounds)
    if probability is not None or counts:
        return Row(job, run, Verdict.RIGHT)
    found = [
        f"{count:,}"
        for key, count in analysis.query.items()
        if key.endswith("_count") and count is not None
    ]
    return Row(
        job,
        run,
        Verdict.UNCHECKED,
        ", ".join(found + [f"{span[0]:.9g}"] if span else found),
    )


def peer_remark(answer: PeerAnswer, expected: float | None, relative: float) -> str:
    if answer.run.status not in (0, None):
        return "fails or refuses"
    if (
        answer.value is None
        or expected is None
        or is_close(answer.value, expected, relative)
    ):
        return ""
    return f"gives {answer.value:.6g}, not {expected:.6g}"


def outcome(excess: float) -> str:
    """`excess` is above 1 by the factor that a target is missed by."""
    return "met" if excess <= 1 else f"**missed** by a factor of {figure(excess)}"


def limit_target(
    job: str, rows: Sequence[Row], seconds: float, megabytes: float | None = None
) -> list[Target]:
    """Each row within a time and a peak memory. Like the other targets, none without rows."""
    if not rows:
        return []
    goal = f"{seconds:g} s" + (f", {megabytes:,g} MB" if megabytes else "")
    if unanswered := [row for row in rows if not row.answered]:
        names = ", ".join(f"{row.job} ({row.verdict.value})" for row in unanswered)
        return [Target(job, goal, names, "**missed**: no answer")]
    slowest = max(rows, key=lambda row: row.run.seconds)
    peak = max(row.run.megabytes or 0 for row in rows)
    measured = f"{figure(slowest.run.seconds)} s" + (
        f" ({slowest.job})" if len(rows) > 1 else ""
    )
    measured += f", {figure(peak)} MB" if megabytes else ""
    excess = max(slowest.run.seconds / seconds, peak / megabytes if megabytes else 0)
    return [Target(job, goal, measured, outcome(excess))]


def mean_ratio(rows: Sequence[Row]) -> tuple[float, str] | None:
    """The geometric mean of the ratios that there are, as a number and in words."""
    ratios = [row.ratio for row in rows if row.ratio]
    if not ratios:
        return None
    mean = statistics.geometric_mean(ratios)
    bound = "≥ " if any(row.ratio and row.peer_timed_out for row in rows) else ""
    return mean, f"{bound}{figure(mean)}×" + (
        f" over {len(ratios)}" if len(rows) > 1 else ""
    )


def ratio_target(job: str, rows: Sequence[Row], least: float) -> list[Target]:
    """A geometric mean of ratios. Rows that the peer answers and dfmc does not are a miss."""
    if not rows:
        return []
    goal = f"{least:g}×"
    mean, words = mean_ratio(rows) or (None, "no ratio")
    lost = [
        row.job
        for row in rows
        if not row.answered and row.peer and row.peer.status == 0
    ]
    if lost:
        return [
            Target(job, goal, words, f"**missed**: no answer for {', '.join(lost)}")
        ]
    if mean is None or mean < least and words.startswith("≥"):
        return [Target(job, goal, words, "**not shown**")]
    return [Target(job, goal, words, outcome(least / mean))]


def never_slower_target(job: str, rows: Sequence[Row]) -> list[Target]:
    timed = [row for row in rows if row.peer and row.peer.status == 0]
    if not timed:
        return []
    worst = min(timed, key=lambda row: row.ratio or 0)
    (target,) = ratio_target(job, [worst], 1)
    return [
        Target(job, target.goal, f"{target.measured} ({worst.job})", target.outcome)
    ]


def baseline_targets(tables: Sequence[Table]) -> list[Target]:
    """For each table, its row that has slowed most since the baseline."""
    targets = []
    for table in tables:
        ratios = [(row.slowdown, row.job) for row in table.rows if row.slowdown]
        if ratios:
            worst, job = max(ratios)
            mean = statistics.geometric_mean(ratio for ratio, _ in ratios)
            targets.append(
                Target(
                    f"{table.title}: each row's time over the baseline's",
                    f"at most {MOST_SLOWDOWN:g}×",
                    f"{figure(worst)}× ({job}); mean {figure(mean)}× over {len(ratios)}",
                    outcome(worst / MOST_SLOWDOWN),
                )
            )
    return targets
