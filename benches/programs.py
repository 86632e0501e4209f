"""Run dfmc, Storm and SCRAM, and read their answers."""

import json
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import measure
from measure import Run

ROOT = Path(__file__).resolve().parent.parent
LIMIT_REACHED = 3


@dataclass(frozen=True)
class Analysis:
    """A run of `dfmc analyze`, and its first query's JSON: empty where there is none."""

    run: Run
    query: dict[str, Any] = field(default_factory=dict)

    def span(self) -> tuple[float, float] | None:
        """The exact probability twice, the ends of a race, or proved bounds."""
        figures = self.query.get("probability", {})
        for low, high in (("exact", "exact"), ("min", "max"), ("lower", "upper")):
            if low in figures:
                return figures[low], figures[high]
        return None


@dataclass(frozen=True)
class PeerAnswer:
    run: Run
    value: float | None = None


@dataclass(frozen=True)
class Programs:
    dfmc: Path
    storm_python: str
    baseline: Path | None = None
    storm_cap: float = math.inf

    def run_dfmc(self, *arguments: str | Path, cap: float = 60) -> Run:
        words = list(map(str, arguments))
        if self.baseline is None:
            return measure.run([str(self.dfmc), *words], cap)
        return measure.run_in_turn(
            [str(self.dfmc), *words], [str(self.baseline), *words], cap
        )

    def analyze(
        self, file: Path, *arguments: str, cap: float, memory: str = "4G"
    ) -> Analysis:
        limits = ["--timeout", str(cap), "--max-memory", memory]
        # dfmc stops by itself at its cap; the outer one is for a hang.
        run = self.run_dfmc(
            "analyze", file, "--format", "json", *limits, *arguments, cap=cap * 1.1 + 5
        )
        has_report = run.status in (0, LIMIT_REACHED) and run.stdout
        return Analysis(run, json.loads(run.stdout)["queries"][0] if has_report else {})

    def storm_galileo(
        self, file: Path, time: str, flags: Sequence[str], cap: float
    ) -> PeerAnswer:
        def read(line: str) -> tuple[float, float]:
            value, seconds = line.split("\t")
            return float(value), float(seconds)

        return self._storm("storm_dft.py", [str(file), time, *flags], cap, read)

    def storm_prism(self, file: Path, cap: float) -> PeerAnswer:
        return self._storm("storm_prism.py", ["--first", str(file)], cap, first_value)

    def numpy_dense(self, model: str, size: int, steps: int, cap: float) -> PeerAnswer:
        arguments = [model, str(size), str(steps)]
        uncapped = replace(self, storm_cap=math.inf)
        return uncapped._storm("numpy_dense.py", arguments, cap, first_value)

    def _storm(
        self,
        script: str,
        arguments: Sequence[str],
        cap: float,
        read: Callable[[str], tuple[float, float]],
    ) -> PeerAnswer:
        """The time is the one that the script reports, which leaves out Python's start."""
        command = [self.storm_python, str(ROOT / "tools" / script), *arguments]
        cap = min(cap, self.storm_cap)

        def attempt(first: bool) -> Run:
            # A little over the cap, so that Storm itself has had all of it.
            run = measure.run_once(command, cap + 2, with_memory=first)
            if run.status != 0:
                return replace(run, seconds=min(run.seconds, cap))
            return replace(run, seconds=read(run.stdout.splitlines()[-1])[1])

        run = measure.median_of(attempt)
        return PeerAnswer(
            run, read(run.stdout.splitlines()[-1])[0] if run.status == 0 else None
        )


def first_value(line: str) -> tuple[float, float]:
    result = json.loads(line)
    return result["values"][0], result["seconds"]


def scram_probability(file: Path, cap: float) -> PeerAnswer:
    run = measure.run(
        ["scram", "--bdd", "--probability", "true", "-l", "1", str(file)], cap
    )
    found = re.search(r'<sum-of-products [^>]*probability="([^"]+)"', run.stdout)
    return PeerAnswer(run, float(found[1]) if found else None)


def scram_cut_sets(file: Path, cap: float) -> PeerAnswer:
    """SCRAM counts sets by listing them, so the clock stops once its diagram of them is built."""
    command = [
        "scram",
        "--bdd",
        "-l",
        "2000",
        "-o",
        "/dev/null",
        "--verbosity",
        "4",
        str(file),
    ]
    words = b"The algorithm finished"
    return PeerAnswer(
        measure.median_of(lambda _: measure.run_until(command, cap, words))
    )
