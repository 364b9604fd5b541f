"""What can go wrong with a results folder, and with its report."""


class FolderError(ValueError):
    """A results folder cannot be read or written; the message names the cause.

    Examples
    --------
    >>> try:
    ...     load("nowhere")
    ... except FolderError as error:
    ...     print(error)
    nowhere is not a results folder: it has no ddbench.json
    """


class ReportError(RuntimeError):
    """The report could not be made. The results are safe.

    Examples
    --------
    >>> _ = run(cases="poisson:ratio=2", solvers="asm", out="blocked", report=False)
    >>> Path("blocked/report.html").mkdir()
    >>> try:
    ...     write_report("blocked")
    ... except ReportError as error:
    ...     print("The results are safe" in str(error))
    True
    """
