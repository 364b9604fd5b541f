"""The sections of a report, each a piece of HTML that a notebook can show."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from . import changes, labels, published, rankings
from .folder import read_folder, write_bytes, write_text
from .kinds import PLURALS
from .plots import figures
from .plots.drawings import drawings
from .plots.style import data_uri, heat, pens, rendered
from .schema import FAULTS, Record, Status, Verdict
from .sweeps import sweeps
from .tables import table_files

TEMPLATES = Path(__file__).with_name("templates")
# Beyond these, figures would make the page slow to write and to open, or be too crowded to read.
MAX_ILLUSTRATED, MAX_SWEEPS, MAX_LINES = 12, 8, 32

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
_templates.filters.update(total=rankings.total_seconds, place=published.place)
_templates.tests.update(faulty=published.has_user_faults)


class Html(str):
    """Text that a notebook shows as HTML."""

    def _repr_html_(self) -> str:
        return str(self)


class Report:
    """The report of a results folder. Each method gives one section, as HTML.

    Parameters
    ----------
    folder : str or Path
        The results folder.
    *others : str or Path
        Further folders, which are set beside it.

    Examples
    --------
    >>> _ = run(cases="poisson:ratio=2", solvers="asm", out="small", report=False)
    >>> "asm" in Report("small").overview()
    True
    """

    def __init__(self, folder: str | Path, *others: str | Path) -> None:
        self._folder, self._others = read_folder(folder), list(map(read_folder, others))
        # Runs that only a validation asked for are shown in their paper's tables.
        hidden = {run for paper in self._folder.validations for run in paper.runs}
        hidden -= set(self._folder.about.order)
        self._records = [record for record in self._folder.records if record.id not in hidden]
        self._labels = labels.solver_labels(self._records)
        self._pens = pens(self._labels.values())
        cases: dict[str, list[Record]] = {}
        self._solvers: dict[str, list[Record]] = {}
        for record in self._records:
            cases.setdefault(record.case_id, []).append(record)
            self._solvers.setdefault(self._labels[record.id], []).append(record)
        self._cases = list(cases.values())
        self._sweeps = sweeps(self._records, self._labels)
        self._figures: dict[str, bytes] = {}
        name = self._folder.about.name or "run"
        self.title = "ddbench report" if name == "run" else f"ddbench report: {name}"

    def outline(self) -> list[tuple[str | int, ...]]:
        """The sections in order: a method's name, and its arguments."""
        papers = len(self._folder.validations)
        single = {
            "header": True,
            "overview": self._records,
            "papers": papers,
            "changes": self._others,
            "profiles": len(self._cases) > 1 and len(self._solvers) > 1,
        }
        counted = {
            "sweep": min(len(self._sweeps), MAX_SWEEPS),
            "case": len(self._cases),
            "paper": papers,
        }
        return [
            *((name,) for name, is_wanted in single.items() if is_wanted),
            *((name, number) for name, count in counted.items() for number in range(count)),
            ("provenance",),
            ("files",),
        ]

    def header(self) -> Html:
        """The title, the count of runs by status, and how far to trust them."""
        counts = Counter(record.status for record in self._records)
        return self._render(
            "header",
            title=self.title,
            description=self._folder.about.description,
            counts=[(status, counts[status]) for status in Status if counts[status]],
            self_reported=sum(record.self_reported for record in self._records),
            machines={record.environment.machine.name for record in self._records},
            samples=min(
                filter(None, (len(r.timing_samples.get("solve", ())) for r in self._records)),
                default=0,
            ),
            damaged=self._folder.damaged,
            validations=self._folder.validations,
            sections={entry[0] for entry in self.outline()},
        )

    def overview(self) -> Html:
        """Every solver on every case, by iterations or by time."""
        least = {
            name: rankings.least_costs(self._records, name) for name in ("iterations", "seconds")
        }

        def excess(record: Record, figure: str) -> float:
            own = rankings.cost(record, figure)
            return math.inf if math.isinf(own) else own / least[figure][record.case_id]

        return self._render(
            "overview",
            cases=[runs[0] for runs in self._cases],
            cells={(r.case_id, self._labels[r.id]): r for r in self._records},
            cases_across=len(self._cases) < len(self._solvers),
            excess=excess,
            shade=lambda ratio: heat(math.log(ratio) / math.log(30)),
        )

    def changes(self) -> Html:
        """The same runs in each folder, and what is different in the first."""
        compared = []
        for other in self._others:
            old, new = ({r.id: r for r in one.records} for one in (other, self._folder))
            rows = changes.changes(other, self._folder)
            pairs = [(row, old.get(row.old or ""), new.get(row.new or "")) for row in rows]
            compared.append((other.path.resolve().name, changes.summary(rows), pairs))
        return self._render("changes", compared=compared, name=self._folder.path.resolve().name)

    def profiles(self) -> Html:
        """Dolan and Moré's performance profiles."""
        shown = dict(list(self._solvers.items())[:MAX_LINES])
        plots = self._saved("profile", figures.profiles(shown, self._pens))
        return self._render(
            "profiles", plots=plots, solvers=shown, left_out=len(self._solvers) - len(shown)
        )

    def sweep(self, number: int) -> Html:
        """The figures against one parameter."""
        sweep = self._sweeps[number]
        left_out = [sweep.series.pop(line) for line in list(sweep.series)[MAX_LINES:]]
        return self._render(
            "sweep",
            index=number,
            sweep=sweep,
            plots=self._saved(f"sweep-{number + 1}", figures.sweep_plots(sweep, self._pens)),
            left_out=len(left_out),
            further=(len(self._sweeps) - MAX_SWEEPS) * (number == MAX_SWEEPS - 1),
        )

    def case(self, number: int) -> Html:
        """One case: what it is, how it looks, and how each solver did on it."""
        runs = self._cases[number]
        about = self._folder.cases.get(runs[0].case_id)
        pictures, plots, equation = [], [], None
        if number < MAX_ILLUSTRATED:
            file, name = (
                self._folder.path / "cases" / f"{runs[0].case_id}.npz",
                f"case-{number + 1}",
            )
            pictures = self._saved(name, drawings(file), "png")
            drawn = [(run, self._pens[self._labels[run.id]]) for run in runs[:MAX_LINES]]
            plots = self._saved(name, figures.case_plots(drawn))
            with suppress(ValueError):  # a case need not have a valid one
                if about:
                    drawn_equation = rendered(figures.equation(about.equation), "svg", tight=True)
                    equation = data_uri(drawn_equation, "svg")
        return self._render(
            "case",
            index=number,
            runs=runs,
            doc=(about.doc if about else "").split("\n\n")[: 2 if number < MAX_ILLUSTRATED else 1],
            equation=equation,
            pictures=pictures,
            plots=plots,
            most_lines=MAX_LINES,
            is_first_plain=number == MAX_ILLUSTRATED,
        )

    def papers(self) -> Html:
        """The count of verdicts of each kind, for the papers' methods and for each user's."""
        stored = self._folder.validations
        return self._render("papers", papers=stored, verdicts=Verdict, plurals=PLURALS)

    def paper(self, number: int) -> Html:
        """One paper's tables, with our values beside the printed ones."""
        paper = self._folder.validations[number]
        return self._render(
            "paper",
            index=number,
            paper=paper,
            tables=[(table, published.grid(table)) for table in paper.tables],
        )

    def provenance(self) -> Html:
        """The stopping rules, versions and machines behind the figures."""

        def distinct(values: Iterable[object]) -> list[object]:
            return list({repr(value): value for value in values}.values())

        records = self._folder.records
        # The seeds of perturbed loads would each take a line.
        rules = ({**r.settings, "perturb": "perturb" in r.settings or None} for r in records)
        environments = distinct(record.environment for record in records)
        return self._render("provenance", settings=distinct(rules), environments=environments)

    def files(self) -> Html:
        """Write the tables, and the figures that have been shown, into the folder."""
        path = self._folder.path
        tables = dict(table_files(self._records, self._labels, self._folder.validations))
        for name, text in tables.items():
            write_text(path / "tables" / name, text)
        if self._figures:
            key = figures.legend(dict(list(self._pens.items())[: 4 * MAX_LINES]))
            with warnings.catch_warnings(
                action="ignore"
            ):  # a name may have glyphs that no font has
                self._figures["legend.svg"] = rendered(key, "svg", tight=True)
        for name, content in self._figures.items():
            write_bytes(path / "figures" / name, content)
        return self._render("files", tables=list(tables), figures=len(self._figures))

    def _saved(
        self, prefix: str, drawn: Iterable[tuple[str, Figure]], kind: str = "svg"
    ) -> list[tuple[str, str]]:
        images = []
        for caption, figure in drawn:
            words = re.findall(r"[a-z0-9]+", caption.partition(",")[0].lower())
            content = self._figures[f"{'-'.join([prefix, *words[:6]])}.{kind}"] = rendered(
                figure, kind
            )
            images.append((caption, data_uri(content, kind)))
        return images

    def _render(self, template: str, /, **values: object) -> Html:
        shared: dict[str, object] = {"labels": self._labels, "pens": self._pens, "faults": FAULTS}
        shared["published"] = published
        body = _templates.get_template(f"{template}.html").render(**shared, **values)
        # These classes keep a notebook from reading a user's dollar signs as mathematics.
        return Html(f'<section class="ddbench tex2jax_ignore mathjax_ignore">{body}</section>')
