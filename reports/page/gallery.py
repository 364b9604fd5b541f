"""The figures that a page has shown, for the folder beside it."""

import base64
import re
from collections.abc import Iterable

from matplotlib.figure import Figure

from ..plots.style import rendered

Images = list[tuple[str, str]]


class Gallery:
    """Each method returns the captions, with images that live inside the page."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}

    def plots(self, prefix: str, drawn: Iterable[tuple[str, Figure]]) -> Images:
        return self._kept(prefix, drawn, ("svg", "pdf"))

    def pictures(self, prefix: str, drawn: Iterable[tuple[str, Figure]]) -> Images:
        """With thousands of polygons, they are smaller as pixels."""
        return self._kept(prefix, drawn, ("png",))

    def _kept(
        self, prefix: str, drawn: Iterable[tuple[str, Figure]], kinds: tuple[str, ...]
    ) -> Images:
        images = []
        for caption, figure in drawn:
            words = re.findall(r"[a-z0-9]+", caption.partition(",")[0].lower())
            name = "-".join([prefix, *words[:6]])
            self.files |= {f"{name}.{kind}": rendered(figure, kind) for kind in kinds}
            images.append((caption, data_uri(self.files[f"{name}.{kinds[0]}"], kinds[0])))
        return images


def data_uri(content: bytes, kind: str) -> str:
    media = "svg+xml" if kind == "svg" else kind
    return f"data:image/{media};base64,{base64.b64encode(content).decode()}"
