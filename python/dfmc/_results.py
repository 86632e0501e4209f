"""What a call found."""

import html
import json
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, ClassVar

from . import _native, _tables
from ._errors import UsageError


def _parsed(document: str) -> dict[str, Any]:
    # A count of sets may have more digits than `int` agrees to read.
    return dict(json.loads(document, parse_int=lambda digits: int(Decimal(digits))))


class Result(Mapping[str, Any]):
    """The command's JSON as a mapping. `print` shows its text."""

    _FORMS: ClassVar[tuple[str, ...]] = ("json", "text")

    def __init__(self, outcome: _native.Outcome) -> None:
        self._outcome: _native.Outcome | None = outcome
        self._rendered: dict[str, str] = {}
        self._document: dict[str, Any] = _parsed(self.json())

    def __getitem__(self, key: str) -> Any:
        return self._document[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._document)

    def __len__(self) -> int:
        return len(self._document)

    def query(self, name: str | None = None) -> dict[str, Any]:
        """The entry of `queries` with this name. A lone query needs no name."""
        found = [each for each in self["queries"] if name in (None, each["name"])]
        if len(found) != 1:
            names = ", ".join(each["name"] for each in self["queries"])
            raise UsageError(f"name one of the queries: {names}")
        return dict(found[0])

    @property
    def stopped(self) -> str | None:
        """The limit that cut the work short, such as "time", if any did."""
        causes = (each["stopped"] for each in self["queries"] if "stopped" in each)
        return next(causes, None)

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return list(_tables.tables(self["queries"]))

    def table(self, name: str = "queries") -> list[dict[str, Any]]:
        """One of the JSON's lists, from all queries, as records that pandas takes.

        Nested keys are joined by dots, as in the column `probability.exact` and the
        table `sequences.cut_sets`. The table "queries" has a row of headline figures
        for each query.
        """
        tables = _tables.tables(self["queries"])
        if name not in tables:
            raise UsageError(f"no table {name!r}; there are {', '.join(tables)}")
        return tables[name]

    def json(self) -> str:
        """As `--format json` writes it."""
        return self._render("json")

    def _render(self, form: str) -> str:
        if form not in self._rendered and self._outcome:
            self._rendered[form] = self._outcome.render(form)
        return self._rendered[form]

    def __str__(self) -> str:
        return self._render("text")

    def __repr__(self) -> str:
        names = ", ".join(each["name"] for each in self["queries"])
        return f"<dfmc.{type(self).__name__} of {names}>"

    def __getstate__(self) -> dict[str, str]:
        return {form: self._render(form) for form in self._FORMS}

    def __setstate__(self, rendered: dict[str, str]) -> None:
        self._outcome, self._rendered = None, rendered
        self._document = _parsed(self.json())


class Analysis(Result):
    """The answers to a model's queries. A notebook shows it as the report."""

    _FORMS = (*Result._FORMS, "csv", "html")
    _is_illustrated = False

    def csv(self) -> str:
        """As `--format csv` writes it."""
        return self._render("csv")

    def html(self) -> str:
        """The report, as `--format html` writes it.

        The first call works out each gate's probability and a tree's curve. Pickling
        does not, so a copy has those only if this was called before.
        """
        if self._outcome and not self._is_illustrated:
            self._outcome.illustrate()
            self._rendered["html"] = self._outcome.render("html")
            self._is_illustrated = True
        return self._render("html")

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles off the notebook, and the base its links in.
        page = self.html().replace("<head>", '<head><base href="about:srcdoc">', 1)
        return (
            f'<iframe title="dfmc report" sandbox="allow-scripts" '
            f'style="width:100%;height:44rem;border:0;background:#fff" '
            f'srcdoc="{html.escape(page)}"></iframe>'
        )
