from collections.abc import Sequence
from pathlib import Path
from typing import final

__all__ = ["VERSION", "Outcome", "command_line", "read", "run"]

VERSION: str

@final
class Outcome:
    @property
    def warnings(self) -> list[str]: ...
    def illustrate(self) -> None: ...
    def render(self, form: str) -> str: ...

def read(
    paths: Sequence[Path],
    files: Sequence[tuple[Path, bytes]] | None,
    values: Sequence[tuple[str, float]],
) -> tuple[list[tuple[Path, bytes]], str]: ...
def run(
    paths: Sequence[Path],
    files: Sequence[tuple[Path, bytes]],
    arguments: Sequence[str],
) -> Outcome: ...
def command_line(arguments: Sequence[str]) -> int: ...
