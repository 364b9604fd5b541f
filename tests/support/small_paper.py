"""A paper whose right values are known in closed form, and solvers that get them wrong."""

from pathlib import Path

from helpers import ddbench, json_lines

# The five-point Laplacian on n x n cells has κ = cot²(π/2n), and (n - 1)² unknowns.
PAPER = '''\
title = "Small"
citation = "A test."

[settings]
spectrum = "exact"

[methods.CG]
solver = "none"
equivalent = ["jacobi"]
controls."local solves" = "asm"

[tolerances]
condition = { digits = 0.5, reason = "Rounded." }
unknowns = { reason = "Exact." }

[[tables]]
name = "1"
case = "poisson:subdomains=4:ratio={H/h}:load=random"
keys = ["H/h", "n"]
columns = ["CG condition", "CG unknowns"]
rows = """
2  4 | 5.828   9 | quick
4  8 | 25.27  49
8 16 | 103.1 225
"""

[[tables.claims]]
text = "κ grows like 1/h²"
columns = "CG condition"
statistic = "exponent"
along = "n"
'''


def write_paper(*changes, name="small.toml"):
    """With each (old, new) pair of texts replaced."""
    text = PAPER
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new, 1)
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def validate_command(*arguments):
    result = ddbench("validate", *arguments, "--json")
    return result, json_lines(result.stdout)
