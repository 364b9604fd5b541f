"""The function behind `ddbench compare`."""

from pathlib import Path
from typing import TYPE_CHECKING

from ...reports import changes
from ...reports.folder import FolderError, Json, read_folder, write_text
from ...reports.junit import Test, write_junit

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

    A row has the `case`, the `solver`, a `message` and the `verdict`: regression, changed (the mesh
    or the case), improvement, new or same.
    """
    import pandas as pd

    return pd.DataFrame(compared(old, new, markdown, junit))


def compared(
    old: str | Path, new: str | Path, markdown: str | Path | None, junit: str | Path | None
) -> list[Json]:
    rows = changes.changes(read_folder(old), read_folder(new))
    if not rows:
        raise FolderError(f"neither {old} nor {new} holds a run to compare")
    if markdown:
        write_text(Path(markdown), changes.markdown(rows))
    if junit:
        outcomes = {"regression": "failure", "changed": "skipped"}
        tests = (
            Test(r["case"], r["solver"], outcomes.get(r["verdict"], ""), r["message"]) for r in rows
        )
        write_junit(junit, "compare", tests)
    return rows
