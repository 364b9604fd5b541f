"""The sections of a report, each a piece of HTML that a notebook can show."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from . import figures, labels, published
from .drawings import drawings
from .folder import FAULTS, STATUSES, VERDICTS, Json, read_folder
from .style import data_uri, heat, pens

TEMPLATES = Path(__file__).with_name("templates")
# Beyond this many cases, pictures and plots would make the page slow to write and to open.
MOST_ILLUSTRATED = 24

_templates = Environment(
    loader=FileSystemLoader(TEMPLATES),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters.update(
    number=labels.number, seconds=labels.seconds, text=labels.value_text, short=labels.short_spec
)


class Html(str):
    """Text that a notebook shows as HTML."""

    def _repr_html_(self) -> str:
        return str(self)


class Report:
    """The report of a results folder. Each method gives one section."""

    def __init__(self, folder: str | Path) -> None:
        self._folder = read_folder(folder)
        # Runs that only a validation asked for are shown in their paper's tables.
        hidden = {run for paper in self._folder.validations for run in paper["runs"]}
        hidden -= set(self._folder.about.get("order", []))
        self._records = [record for record in self._folder.records if record["id"] not in hidden]
        self._labels = labels.solver_labels(self._records)
        self._pens = pens(self._labels.values())
        cases: dict[str, list[Json]] = {}
        for record in self._records:
            cases.setdefault(record["case_id"], []).append(record)
        self._cases = list(cases.values())
        name = self._folder.about.get("name", "run")
        self.title = "ddbench report" + f": {name}" * (name != "run")

    def outline(self) -> list[tuple[str | int, ...]]:
        """The sections in order: a method's name, and its arguments."""
        runs: list[tuple[str | int, ...]] = [("overview",)] if self._records else []
        runs += [("case", number) for number in range(len(self._cases))]
        papers: list[tuple[str | int, ...]] = [("papers",)] if self._folder.validations else []
        papers += [("paper", number) for number in range(len(self._folder.validations))]
        return [("header",), *runs, *papers, ("provenance",)]

    def header(self) -> Html:
        """The title, and the count of runs by status."""
        counts = Counter(record["status"] for record in self._records)
        return self._render(
            "header",
            title=self.title,
            description=self._folder.about.get("description", ""),
            counts=[(status, counts[status]) for status in STATUSES if counts[status]],
            damaged=self._folder.damaged,
            validations=self._folder.validations,
        )

    def overview(self) -> Html:
        """Iterations and condition number of every solver on every case."""
        converged = [r["iterations"] or 1 for r in self._records if r["status"] == "converged"]
        most = math.log(max([*converged, 100]) / 10)
        return self._render(
            "overview",
            cases=[(runs[0], {self._labels[r["id"]]: r for r in runs}) for runs in self._cases],
            self_reported=any(record["self_reported"] for record in self._records),
            shade=lambda count: heat(math.log(max(count or 1, 1) / 10) / most),
        )

    def case(self, number: int) -> Html:
        """One case: what it is, how it looks, and how each solver did on it."""
        runs = self._cases[number]
        first = runs[0]
        pictures, plot = [], None
        if number < MOST_ILLUSTRATED:
            file = self._folder.path / "cases" / f"{first['case_id']}.npz"
            pictures = [(caption, data_uri(figure, "png")) for caption, figure in drawings(file)]
            drawn = [(r, self._pens[self._labels[r["id"]]]) for r in runs if r["residual_history"]]
            plot = data_uri(figures.convergence(drawn)) if drawn else None
        doc = self._folder.cases.get(first["case_id"], {}).get("doc", "")
        return self._render(
            "case", index=number, runs=runs, doc=doc.split("\n\n"), pictures=pictures, plot=plot
        )

    def papers(self) -> Html:
        """The count of verdicts for each paper."""
        stored = self._folder.validations
        counts = [(paper, published.tally(published.findings_of(paper))) for paper in stored]
        return self._render("papers", papers=counts, verdicts=VERDICTS)

    def paper(self, number: int) -> Html:
        """One paper's tables, with our values beside the printed ones."""
        paper = self._folder.validations[number]
        return self._render(
            "paper",
            index=number,
            paper=paper,
            tables=[(table, published.grid(table)) for table in paper["tables"]],
            quantities=published.QUANTITIES,
            measured=published.measured_text,
        )

    def provenance(self) -> Html:
        """The stopping rules, versions and machines behind the figures."""

        def distinct(field: str) -> list[Json]:
            return list({repr(r[field]): r[field] for r in self._folder.records}.values())

        return self._render(
            "provenance", settings=distinct("settings"), environments=distinct("environment")
        )

    def _render(self, name: str, **values: Any) -> Html:
        shared = {"labels": self._labels, "pens": self._pens, "faults": FAULTS}
        body = _templates.get_template(f"{name}.html").render(**shared, **values)
        # These classes keep a notebook from reading a user's dollar signs as mathematics.
        return Html(f'<section class="ddbench tex2jax_ignore mathjax_ignore">{body}</section>')
