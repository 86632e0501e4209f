"""Exceptions and warnings. Each keeps what it carries in `args`, so that it pickles."""

import json
from typing import Any, Literal, TypedDict


class Diagnostic(TypedDict):
    """An error or a warning, as `dfmc check` gives it in JSON."""

    severity: Literal["error", "warning"]
    code: str
    message: str
    file: str
    line: int
    column: int
    end_line: int
    end_column: int
    label: str
    related: list[dict[str, Any]]
    notes: list[str]
    help: str | None
    fixes: list[dict[str, Any]]


def diagnostics_in(document: str) -> list[Diagnostic]:
    return list(json.loads(document)["diagnostics"])


class Error(Exception):
    """Why a call gave no result."""

    def __str__(self) -> str:
        return str(self.args[0]).rstrip()


class ModelError(Error):
    """The model has errors, or its question has no answer."""

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The errors, and any warnings."""
        return diagnostics_in(self.args[1])


class UsageError(Error, ValueError):
    """An option is wrong, or does not fit the model."""


class LimitError(Error):
    """A limit stopped the work before anything was proved."""

    @property
    def limit(self) -> str:
        """Such as "time" or "memory"."""
        return str(self.args[1])


class ModelWarning(UserWarning):
    """Something that the command would warn of, or a result that a limit cut short."""
