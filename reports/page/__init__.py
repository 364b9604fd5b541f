"""The report: its page, its notebook, and the files beside them."""
