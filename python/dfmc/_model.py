"""Loading a model, and asking it questions."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, Unpack

from . import _native
from ._errors import Diagnostic, ModelWarning, diagnostics_in
from ._options import (
    AnalyzeOptions,
    QueryOptions,
    SimulateOptions,
    StrPath,
    Values,
    arguments,
)
from ._results import Analysis, Result

AnyResult = TypeVar("AnyResult", bound=Result)


def load(path: StrPath, *more: StrPath, set: Values | None = None) -> "Model":
    """Reads and checks a .dfm, Galileo or Open-PSA file, with all that it imports.

    `more` names further files of one Open-PSA model. `set` gives parameters other
    values, in every later call too.
    """
    return Model([Path(each) for each in (path, *more)], None, set)


def loads(
    text: str | bytes,
    name: StrPath = "model.dfm",
    *,
    files: Mapping[str, str | bytes] | None = None,
    set: Values | None = None,
) -> "Model":
    """Checks a model in memory. The extension of `name` gives its language.

    It can import only what `files` holds, and nothing from the disk.
    """
    contents = [
        (Path(path), content.encode() if isinstance(content, str) else content)
        for path, content in [*(files or {}).items(), (os.fspath(name), text)]
    ]
    return Model([Path(name)], contents, set)


@dataclass(frozen=True)
class Export:
    """A model in another tool's language."""

    text: str
    properties: str | None
    """PRISM's properties file."""

    def __str__(self) -> str:
        return self.text


class Model:
    """A checked model, from `load` or `loads`.

    It keeps its files as they were read, so it never changes and needs no disk
    where it is unpickled. Threads may share it.
    """

    warnings: list[Diagnostic]
    """The checker's."""

    def __init__(
        self,
        paths: list[Path],
        files: list[tuple[Path, bytes]] | None,
        values: Values | None,
    ) -> None:
        self._paths = paths
        self._values = {name: float(value) for name, value in (values or {}).items()}
        self._files, found = _native.read(paths, files, list(self._values.items()))
        self.warnings = diagnostics_in(found)
        _warn(self.warnings)

    @property
    def files(self) -> list[Path]:
        """Every file that was read, the main one first."""
        return [path for path, _ in self._files]

    def analyze(self, **options: Unpack[AnalyzeOptions]) -> Analysis:
        """Answers the queries. The options are those of `dfmc analyze --help`."""
        outcome = self._run("analyze", options, AnalyzeOptions.__optional_keys__)
        return _flagged(Analysis(outcome))

    def simulate(self, **options: Unpack[SimulateOptions]) -> Result:
        """Plays a scenario, or samples. See `dfmc simulate --help` for the options."""
        outcome = self._run("simulate", options, SimulateOptions.__optional_keys__)
        return _flagged(Result(outcome))

    def export(self, to: str, **options: Unpack[QueryOptions]) -> Export:
        """Writes the model in a language that `dfmc export --help` lists."""
        known = {"to", *QueryOptions.__optional_keys__}
        outcome = self._run("export", {"to": to, **options}, known)
        return Export(outcome.render("text"), outcome.render("properties") or None)

    def _run(
        self, command: str, options: Mapping[str, Any], known: Iterable[str]
    ) -> _native.Outcome:
        values = {**self._values, **(options.get("set") or {})}
        flags = arguments({**options, "set": values}, known)
        names = [str(path) for path in self._paths]
        names = [f"./{name}" if name.startswith("-") else name for name in names]
        line = ["dfmc", command, *names, *flags]
        outcome = _native.run(self._paths, self._files, line)
        found = [each for phase in outcome.warnings for each in diagnostics_in(phase)]
        _warn(each for each in found if each not in self.warnings)
        return outcome

    def __repr__(self) -> str:
        return f"<dfmc.Model {self._paths[0]}>"


def _warn(diagnostics: Iterable[Diagnostic]) -> None:
    for each in diagnostics:
        text = "{file}:{line}:{column}: {code}: {message}".format_map(each)
        warnings.warn(text, ModelWarning, stacklevel=4)


def _flagged(result: AnyResult) -> AnyResult:
    if result.stopped:
        text = f"the result is incomplete: it was stopped by a limit ({result.stopped})"
        warnings.warn(text, ModelWarning, stacklevel=3)
    return result
