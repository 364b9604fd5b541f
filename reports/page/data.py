"""The data behind a section's plots, as a table."""

import pandas as pd

from ..analysis.projection import Network, projected
from ..analysis.rankings import total_seconds
from ..frames import as_frame
from ..serialization import as_dict
from .contents import Contents


def section_frame(contents: Contents, network: Network, kind: str, number: int) -> pd.DataFrame:
    if kind == "track":
        rows = contents.tracks[number].rows
        titles = [contents.solver_name(contents.by_id[row.runs[0]]) for row in rows]
        return pd.DataFrame(list(map(as_dict, rows))).assign(title=titles)
    added: dict[str, object] = {}
    if kind == "case":
        records = contents.cases[number]
        added["title"] = list(map(contents.solver_name, records))
    elif kind == "sweep":
        sweep = contents.sweeps[number]
        lines = [(line, point.place) for line, own in sweep.series.items() for point in own]
        records, added["parameter"] = sweep.records, sweep.parameter
        added["title"], added["value"] = map(list, zip(*lines, strict=True))
    else:
        raise ValueError(f"the kind must be case, sweep or track, not {kind!r}")
    models = (projected(record, network) for record in records)
    added["users"] = list(map(contents.is_users, records))
    added["seconds"] = pd.Series(list(map(total_seconds, records)), dtype=float)
    added["modelled_seconds"] = pd.Series([one and one.seconds for one in models], dtype=float)
    return pd.concat([as_frame(records), pd.DataFrame(added)], axis="columns")
