"""Problems as files, for other programs and for later."""
