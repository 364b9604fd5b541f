"""The function behind `ddbench list`."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

from ..reports.folder import Json
from ..solvers.errors import InputError, unknown_name
from ..solvers.plugins.description import COARSE_SPACE, Description
from ..solvers.plugins.lookup import installed, plugin_file
from .execution.inspection import Broken, describe_file
from .execution.worker import Worker
from .planning.settings import Limits
from .planning.study import load_study, study_files
from .record import finite
from .registry import CATALOGUES, is_foreign
from .validation.papers import Paper, is_paper_file, load_paper, paper_files

if TYPE_CHECKING:
    import pandas as pd

SECTIONS = {
    "cases": ("case",),
    "solvers": ("solver", COARSE_SPACE),
    "studies": ("study",),
    "papers": ("paper",),
}


def catalogue(section: str | None = None, name: str | None = None) -> "pd.DataFrame":
    """What can be run: a row for each, with `kind`, `name`, `summary`, `doc` and `parameters`.

    `section` is "cases", "solvers", "studies" or "papers". `name` picks one entry, and may be a
    `.py` file or a paper's file. A built-in paper also has a `family`.
    """
    import pandas as pd

    return pd.DataFrame(entries(section, name))


def entries(section: str | None, name: str | None) -> list[Json]:
    if section and section not in SECTIONS and name is None:
        section, name = None, section
    if section and section not in SECTIONS:
        raise unknown_name("section", section, SECTIONS)
    kinds = SECTIONS[section] if section else sum(SECTIONS.values(), ())
    if name and section == "papers" and is_paper_file(name):
        return [_paper_entry(load_paper(name))]
    if name and plugin_file(name):
        return [_from_file(name, [kind for kind in kinds if kind in {p.kind for p in CATALOGUES}])]
    found = [entry for entry in _built_in(kinds) if entry["kind"] in kinds]
    found += _installed(kinds, name)
    named = [
        entry
        for entry in found
        if name is None or entry["name"] == name.lower() or entry["name"] == name
    ]
    if name and not named:
        known = dict.fromkeys([*(() if section else SECTIONS), *(e["name"] for e in found)])
        raise unknown_name("name", name, known)
    return named


def _built_in(kinds: tuple[str, ...]) -> Iterator[Json]:
    for plugins in CATALOGUES.values():
        yield from (_plugin_entry(plugin.description) for plugin in plugins.values())
    for name, file in study_files().items():
        summary = load_study(file).description
        yield _entry("study", name, summary, file.read_text(encoding="utf-8"), [])
    if "paper" in kinds:
        yield from map(_paper_entry, map(load_paper, paper_files()))


def _paper_entry(paper: Paper) -> Json:
    content, methods = paper.content, []
    for label, method in content.methods.items():
        methods.append(f"  {label}: {method.solver}")
        for flaw, control in method.controls.items():
            methods.append(f"      control: {control.text(method)} ({flaw})")
    omitted = [f"Left out: {name}. {reason}" for name, reason in content.omitted.items()]
    parts = [content.citation, content.notes.strip(), "\n".join(omitted)]
    doc = "\n\n".join(filter(None, [*parts, "\n".join(["Methods, for --as:", *methods])]))
    return _entry("paper", paper.name, content.title, doc, []) | {"family": paper.family}


def _installed(kinds: tuple[str, ...], only: str | None) -> Iterator[Json]:
    """One that is broken is listed as such."""
    with Worker() as worker:
        for kind in (base.kind for base in CATALOGUES if base.kind in kinds):
            for name in installed(kind):
                if not is_foreign(kind, name) or only not in (None, name):
                    continue
                try:
                    described = describe_file(worker, kind, name, Limits(timeout=20))
                except InputError as error:
                    described = Broken(f"cannot load {name}: {error}")
                if isinstance(described, Broken):
                    yield _entry(kind, name, str(described), str(described), [])
                else:
                    yield _plugin_entry(described)


def _from_file(reference: str, kinds: list[str]) -> Json:
    refusals = [InputError(f"{reference} is not one of these")]
    with Worker() as worker:
        for kind in kinds:
            try:
                described = describe_file(worker, kind, reference, Limits(timeout=60))
            except InputError as error:
                refusals.append(error)
                continue
            if isinstance(described, Broken):
                raise InputError(str(described))
            return _plugin_entry(described)
    raise next((error for error in refusals[1:] if "defines no" not in str(error)), refusals[-1])


def _plugin_entry(description: Description) -> Json:
    parameters = [finite(asdict(parameter)) for parameter in description.parameters]
    summary = description.doc.partition("\n")[0]
    return _entry(description.kind, description.name, summary, description.doc, parameters)


def _entry(kind: str, name: str, summary: str, doc: str, parameters: list[Json]) -> Json:
    entry = {"kind": kind, "name": name, "summary": summary, "doc": doc}
    return entry | {"parameters": parameters, "family": ""}
