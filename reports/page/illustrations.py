"""What is drawn for one case."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..labels import typeset
from ..plots import figures
from ..plots.drawings import drawings, mode_drawing
from ..plots.style import Pen, rendered
from ..schema import Record, StoredCase
from .contents import Contents
from .gallery import Gallery, Images, data_uri

MAX_MODES = 4


@dataclass(frozen=True)
class Illustrations:
    pictures: Images = field(default_factory=list)
    plots: Images = field(default_factory=list)
    modes: Images = field(default_factory=list)


def illustrations(
    number: int,
    lines: int,
    folder: Path,
    contents: Contents,
    pens: Mapping[str, Pen],
    gallery: Gallery,
) -> Illustrations:
    """Of the case with this `number`, for up to so many `lines` of solvers."""
    runs, name = contents.cases[number], f"case-{number + 1}"
    file = folder / "cases" / f"{runs[0].case_id}.npz"
    modes: Images = []
    for record in _with_modes(runs, folder, contents):
        if found := mode_drawing(file, folder / "modes" / f"{record.id}.npz"):
            value = f"λ = {_complex(found[0])}".replace(" ", "\N{NO-BREAK SPACE}")
            caption = f"Slowest mode, {contents.solver_name(record)}: {value}"
            modes += gallery.pictures(f"{name}-run-{runs.index(record) + 1}", [(caption, found[1])])
    first = sorted(runs, key=lambda record: not contents.is_users(record))[:lines]
    drawn = [(record, pens[contents.solver_name(record)]) for record in first]
    is_ranked = not any(record in contents.unranked for record in runs)
    plots = gallery.plots(name, figures.case_plots(drawn, brief=is_ranked))
    return Illustrations(gallery.pictures(name, drawings(file)), plots, modes)


def _with_modes(runs: Sequence[Record], folder: Path, contents: Contents) -> list[Record]:
    """The users' runs; or else the one with the most iterations."""
    stored = [record for record in runs if (folder / "modes" / f"{record.id}.npz").is_file()]
    slowest = sorted(stored, key=lambda record: -(record.iterations or 0))
    return [record for record in slowest if contents.is_users(record)][:MAX_MODES] or slowest[:1]


def _complex(value: complex) -> str:
    if abs(value.imag) <= 0.005 * abs(value):
        return typeset(value.real, 2)
    return f"{typeset(value.real, 2)} {'+−'[value.imag < 0]} {typeset(abs(value.imag), 2)}i"


@dataclass(frozen=True)
class Description:
    """`equation` is in plain text, and `image` the same typeset."""

    summary: str
    equation: str
    image: str | None
    text: str


def description(case: StoredCase) -> Description:
    """A docstring's second paragraph is its equation if it has an = and is no sentence."""
    summary, *others = case.doc.split("\n\n")
    others += ["", ""]
    equation = others.pop(0) if "=" in others[0] and "." not in others[0] else ""
    image = None
    with suppress(ValueError):  # a case need not have a valid one
        if case.equation:
            typeset_equation = figures.equation(case.equation)
            image = data_uri(rendered(typeset_equation, "svg", tight=True, outlines=True), "svg")
    return Description(summary, equation, image, others[0])
