"""Rewrite docs/published.md from the folder of a real `ddbench validate`."""

import sys
import textwrap
from collections import Counter
from pathlib import Path

from ddbench.reports.folder import VERDICTS, read_folder
from ddbench.reports.published import findings_of, tally

PAGE = Path(__file__).parent.parent / "docs" / "published.md"
OPENING = """\
# Published results

These are the verdicts of `ddbench validate`, without `--full`, on every printed number and claim.
[Validating](validating.md) explains them, and the command's report shows each cell.
"""


def discrepancies(paper):
    notes = {}
    for finding in findings_of(paper):
        if finding["verdict"] == "differs":
            notes.setdefault(finding["note"], Counter())[finding["table"]] += 1
    for note, tables in notes.items():
        count = sum(tables.values())
        where = f"{', '.join(tables)}; {count} {'cell' if count == 1 else 'cells'}"
        yield textwrap.fill(
            f"- {note} (Table {where})", 100, subsequent_indent="  ", break_on_hyphens=False
        )


def page(folder):
    papers = [paper for paper in read_folder(folder).validations if not paper["solver"]]
    lines = [OPENING, f"| paper | {' | '.join(VERDICTS)} |", "|---|" + "--:|" * len(VERDICTS)]
    for paper in papers:
        counts = " | ".join(map(str, tally(findings_of(paper)).values()))
        lines.append(f"| [`{paper['paper']}`](#{paper['paper']}) | {counts} |")
    for paper in papers:
        lines += ["", f"## {paper['paper']}", "", textwrap.fill(paper["citation"], 100), ""]
        lines += list(discrepancies(paper)) or ["No discrepancies."]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(sys.argv[1] if sys.argv[1:] else "results/validate"), encoding="utf-8")
