"""What every command would do again, done once in the interpreter that `warm_start` forks."""

from importlib import import_module

from ddbench.suite.planning import fingerprint

for name in (
    "ddbench.reports.frames",
    "ddbench.reports.page.html",
    "ddbench.reports.page.notebook",
    "ddbench.solvers.algebra.compiled",
    "ddbench.suite.cli.commands",
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_svg",
):
    import_module(name)
fingerprint.code_digest()
