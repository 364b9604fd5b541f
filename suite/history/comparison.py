"""The function behind `ddbench compare`."""

from pathlib import Path
from typing import TYPE_CHECKING

from ...reports import FolderError, changes
from ...reports.changes import Change, Direction
from ...reports.folder import read_folder, write_text
from ...reports.junit import Test, write_junit
from ...reports.serialization import as_dict

if TYPE_CHECKING:
    import pandas as pd


def compare(
    old: str | Path,
    new: str | Path,
    *,
    markdown: str | Path | None = None,
    junit: str | Path | None = None,
) -> "pd.DataFrame":
    """Judge each run of the folder `new` against the same run in `old`.

    A row has the `case`, the `solver`, a `message` and the `verdict`: regression, changed (the
    mesh, the case or a caveat), improvement, new or same.

    Parameters
    ----------
    old, new : str or Path
        The results folders.
    markdown, junit : str or Path, optional
        Files that get a summary for a pull request, and JUnit XML.

    Examples
    --------
    >>> _ = run(cases="poisson:ratio=2", solvers="asm", out="small", report=False)
    >>> compare("small", "small").verdict.tolist()
    ['same']
    """
    import pandas as pd

    return pd.DataFrame(map(as_dict, compared(old, new, markdown, junit)))


def compared(
    old: str | Path, new: str | Path, markdown: str | Path | None, junit: str | Path | None
) -> list[Change]:
    rows = changes.changes(read_folder(old), read_folder(new))
    if not rows:
        raise FolderError(f"neither {old} nor {new} holds a run to compare")
    if markdown:
        write_text(Path(markdown), changes.markdown(rows))
    if junit:
        outcomes = {Direction.REGRESSION: "failure", Direction.CHANGED: "skipped"}
        tests = (Test(r.case, r.solver, outcomes.get(r.verdict, ""), r.message) for r in rows)
        write_junit(junit, "compare", tests)
    return rows
