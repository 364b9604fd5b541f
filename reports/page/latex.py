"""Tables that fit the page of an `article`, and in which users' text stays text."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

ESCAPES = {sign: rf"\{sign}" for sign in "&%$#_{}"} | {sign: f"{{{sign}}}" for sign in "[]*"}
ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
ESCAPES |= {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
}
ESCAPES |= {"`": r"\texttt{\char18}", "–": "--", "-": "-{}"}
LETTERS = {"ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe"}
SIGNS = {"≥": "geq", "≤": "leq", "→": "to", "×": "times", "±": "pm", "∞": "infty", "≈": "approx"}
ESCAPES |= {letter: rf"\{name}{{}}" for letter, name in LETTERS.items()}
ESCAPES |= {sign: rf"$\{name}$" for sign, name in SIGNS.items()} | {"−": "$-$"}
ESCAPES |= {"†": r"$^\dagger$", "…": r"\dots{}", "’": "'", "“": "``", "”": "''", "—": "---"}
RAISED = dict(zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", strict=True))
# By their combining marks.
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


# In points: the text of an `article`, the space between columns, and an em of \footnotesize.
PAGE, GAP, EM = 345.0, 8.0, 8.5
# Upper bounds on the widths of Computer Modern's signs, in ems. All others are taken as 1.05.
WIDTHS = dict.fromkeys(" !'(),-./:;I[]fijlrst⁻⁰¹²³⁴⁵⁶⁷⁸⁹", 0.42) | dict.fromkeys(
    "0123456789*†–", 0.5
)
WIDTHS |= dict.fromkeys("abcdeghknopquvxyz_", 0.56) | dict.fromkeys(
    "ABCDEFGHJKLNOPQRSTUVXYZw+=×", 0.8
)


def as_latex(
    heading: Sequence[str], rows: Sequence[Sequence[str]], *, left: int = 1, caption: str = ""
) -> str:
    """The first `left` columns are flush left. The widest wrap, as far as the page demands."""
    cells = [[" ".join(cell.split()) for cell in row] for row in (heading, *rows)]
    columns = list(zip(*cells, strict=True))
    natural = [max(map(_width, column)) for column in columns]
    widths = _shared_out(columns, natural)
    sides = ["l" if number < left else "r" for number in range(len(columns))]
    wraps = [width < whole for width, whole in zip(widths, natural, strict=True)]
    kinds = (
        f"p{{{width / PAGE:.3f}\\linewidth}}" if is_wrapped else side
        for side, width, is_wrapped in zip(sides, widths, wraps, strict=True)
    )

    def line(row: Sequence[str]) -> str:
        ragged = {"l": r"\raggedright ", "r": r"\raggedleft "}
        texts = (
            ragged[side] + _text(cell, width) if is_wrapped else _text(cell, width)
            for cell, side, width, is_wrapped in zip(row, sides, widths, wraps, strict=True)
        )
        return " & ".join(texts) + (r" \tabularnewline" if wraps[-1] else r" \\")

    head = [r"\toprule", line(cells[0]), r"\midrule"]
    if caption:
        title = rf"\caption{{\raggedright {_text(' '.join(caption.split()), PAGE / 2)}}} \\"
        head = [title, *head, r"\endfirsthead", *head]
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,longtable}. * is self-reported; a dagger is a caveat.",
            rf"\begingroup\footnotesize\setlength{{\tabcolsep}}{{{GAP / 2:g}pt}}",
            rf"\begin{{longtable}}{{@{{}}{''.join(kinds)}@{{}}}}",
            *(*head, r"\endhead", r"\bottomrule", r"\endfoot"),
            *map(line, cells[1:]),
            r"\end{longtable}\endgroup",
            "",
        ]
    )


def _shared_out(columns: Sequence[Sequence[str]], natural: Sequence[float]) -> list[float]:
    """Wrap between words first, and within them only if that is not enough."""
    room = PAGE - GAP * (len(columns) - 1) - 1
    words = [max(_width(word) for cell in own for word in cell.split(" ")) for own in columns]
    bodies = [max(map(_width, own[1:]), default=0) for own in columns]
    unwrapped = [max(word, body) for word, body in zip(words, bodies, strict=True)]
    least: Sequence[float] = [0.0] * len(columns)
    for wanted in (words, unwrapped, natural):
        if sum(wanted) > room:
            return _capped(least, wanted, room)
        least = wanted
    return list(natural)


def _capped(least: Sequence[float], wanted: Sequence[float], room: float) -> list[float]:
    """Under the highest cap with which they fit, so that narrow columns get all they want."""
    widths = list(least)
    for cap in range(int(PAGE)):
        wider = [max(low, min(high, cap)) for low, high in zip(least, wanted, strict=True)]
        if sum(wider) > room:
            break
        widths = wider
    return widths


@lru_cache(maxsize=10_000)
def _width(text: str) -> float:
    return (
        EM * sum(9 * 0.6 if "U+" in _sign(sign) else WIDTHS.get(sign, 1.05) for sign in text) + 0.5
    )


def _text(text: str, width: float) -> str:
    """A word that is wider than its column may break anywhere."""

    def word(signs: str) -> str:
        pieces = re.findall(f"[{''.join(RAISED)}]{{1,4}}|.", signs)
        joint = r"\allowbreak{}" if _width(signs) > width else ""
        return joint.join(
            f"$^{{{''.join(RAISED[s] for s in piece)}}}$" if piece[0] in RAISED else _sign(piece)
            for piece in pieces
        )

    return " ".join(map(word, text.split(" ")))


@cache
def _sign(sign: str) -> str:
    if sign in ESCAPES:
        return ESCAPES[sign]
    if ("α" <= sign <= "ω" and sign not in "ος") or sign in "ΓΔΘΛΞΠΣΦΨΩ":
        name = unicodedata.name(sign).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name if sign.islower() else name.title()}$"
    base, *marks = list(unicodedata.normalize("NFKD", sign))
    if base.isascii() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{base}}}"
    plain = "".join([base, *marks]).encode("ascii", "ignore").decode()
    return (
        "".join(ESCAPES.get(one, one) for one in plain)
        if plain and plain.isprintable()
        else f"(U+{ord(sign):04X})"
    )
