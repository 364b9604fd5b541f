"""Methods without overlap, which work on the interface between subdomains."""
