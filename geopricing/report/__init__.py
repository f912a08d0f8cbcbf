"""A result as an analyst reads it: what was found, its wording, and the HTML page."""
