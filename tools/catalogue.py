"""Rewrite docs/catalogue.md from the docstrings and parameters in the code."""

import re
from pathlib import Path

from ddbench.suite.listing import entries, parameter_values

TITLES = {"case": "Cases", "solver": "Solvers", "coarse space": "Coarse spaces"}
TITLES |= {"scaling": "Scalings", "constraints": "Primal constraints"}
PAGE = Path(__file__).parent.parent / "docs" / "catalogue.md"


def escaped(text):
    return re.sub(r"([*_|<\[])(?=[^`]*(?:`[^`]*`[^`]*)*$)", r"\\\1", text)


def page():
    lines = ["# Catalogue", "", "`ddbench list NAME` shows each of these entries in the terminal."]
    for kind, title in TITLES.items():
        lines += ["", f"## {title}"]
        for entry in (entry for entry in entries(None, None) if entry.kind == kind):
            lines += ["", f"### `{entry.name}`", "", escaped(entry.doc)]
            if entry.parameters:
                lines += ["", "| parameter | default | values | meaning |", "|---|---|---|---|"]
            for parameter in entry.parameters:
                cells = [f"`{parameter.name}`", *parameter_values(parameter), parameter.help]
                lines.append(f"| {' | '.join(map(escaped, cells))} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
