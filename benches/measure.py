"""Time a process, and find its peak memory."""

import contextlib
import os
import re
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

# The kernel counts this script's own memory in a direct child's peak, so GNU time stands between.
GNU_TIME = "/usr/bin/time"
MOST_RUNS = 7
# Telling a tenth of a few milliseconds from noise takes more runs.
MOST_PAIRS = 41
SECONDS_FOR_REPEATS = 1.5
# One slow spell can decide a single pair, so longer jobs get a few too.
FEWEST_PAIRS = 7
SECONDS_FOR_FEWEST_PAIRS = 60


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float | None
    status: int | None
    """None where the time cap ended the process."""
    stdout: str = ""
    stderr: str = ""
    baseline: "Run | None" = None
    """The same job done by an older dfmc."""

    def last_words(self) -> str:
        lines = (self.stderr or self.stdout).strip().splitlines()
        errors = [line for line in lines if "error" in line.lower()]
        return (errors or lines or [f"exit status {self.status}"])[0][:120]


@contextlib.contextmanager
def capped(process: subprocess.Popen[bytes], cap: float) -> Iterator[threading.Event]:
    """End a process, which leads its own group, at the cap or when the block is left."""
    expired = threading.Event()

    def end() -> None:
        if process.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

    def expire() -> None:
        expired.set()
        end()

    timer = threading.Timer(cap, expire)
    timer.start()
    try:
        yield expired
    finally:
        timer.cancel()
        end()
        process.wait()


@contextlib.contextmanager
def on_one_core() -> Iterator[None]:
    """For processes that stay: each would keep to its own core, and virtual cores differ by 60%."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def peak_megabytes(process: subprocess.Popen[bytes]) -> float | None:
    """Of a process that still runs."""
    found = re.search(
        r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()
    )
    return int(found[1]) / 1024 if found else None


def run_once(command: Sequence[str], cap: float, with_memory: bool) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        stdout, stderr, memory = (
            Path(folder, name) for name in ("out", "err", "memory")
        )
        wrapper = [GNU_TIME, "-q", "-f", "%M", "-o", str(memory)] if with_memory else []
        with stdout.open("wb") as out, stderr.open("wb") as err:
            start = time.perf_counter()
            process = subprocess.Popen(
                [*wrapper, *command], stdout=out, stderr=err, start_new_session=True
            )
            with capped(process, cap) as expired:
                status = process.wait()
                seconds = time.perf_counter() - start
        if expired.is_set():
            return Run(cap, None, None)
        return Run(
            seconds,
            int(memory.read_text()) / 1024 if with_memory else None,
            status,
            stdout.read_text(errors="replace"),
            stderr.read_text(errors="replace"),
        )


def run_until(command: Sequence[str], cap: float, words: bytes) -> Run:
    """Time a process up to the moment that it logs `words` on standard error, and end it."""
    start = time.perf_counter()
    process = subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )
    line = b""
    with process, capped(process, cap) as expired:
        for line in process.stderr or ():
            if words in line:
                return Run(time.perf_counter() - start, peak_megabytes(process), 0)
        if expired.is_set():
            return Run(cap, None, None)
        seconds = time.perf_counter() - start
        return Run(
            seconds, None, process.wait() or 1, stderr=line.decode(errors="replace")
        )


def median_of(attempt: Callable[[bool], Run]) -> Run:
    """Repeat a short run: the first run's output and memory, with the median time.

    `attempt` is told whether its run is the first.
    """
    deadline = time.perf_counter() + SECONDS_FOR_REPEATS
    runs = [attempt(True)]
    while (
        runs[-1].status == 0
        and len(runs) < MOST_RUNS
        and time.perf_counter() < deadline
    ):
        runs.append(attempt(False))
    if runs[-1].status != 0:
        return runs[-1]
    return replace(runs[0], seconds=statistics.median(run.seconds for run in runs))


def run(command: Sequence[str], cap: float) -> Run:
    return median_of(lambda first: run_once(command, cap, with_memory=first))


def reload(program: Path) -> None:
    """Read a program from disk anew.

    How a file came into the page cache changes the cost of mapping it. Two copies of one dfmc
    have differed by 30% on a small job, and by 4% at most after this.
    """
    with program.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        file.read()


def run_in_turn(command: Sequence[str], baseline: Sequence[str], cap: float) -> Run:
    """Alternate the two, so that a slow spell of the machine falls on both."""
    start = time.perf_counter()
    first = run_once(command, cap, with_memory=True)
    if first.status != 0:
        return first
    new, old = [first], [run_once(baseline, cap, with_memory=True)]
    if old[0].status != 0:
        return replace(run(command, cap), baseline=old[0])
    while len(new) < MOST_PAIRS and time.perf_counter() - start < (
        SECONDS_FOR_FEWEST_PAIRS if len(new) < FEWEST_PAIRS else SECONDS_FOR_REPEATS
    ):
        new.append(run_once(command, cap, with_memory=False))
        old.append(run_once(baseline, cap, with_memory=False))
    new_seconds, old_seconds = (
        statistics.median(each.seconds for each in runs) for runs in (new, old)
    )
    return replace(
        first, seconds=new_seconds, baseline=replace(old[0], seconds=old_seconds)
    )
