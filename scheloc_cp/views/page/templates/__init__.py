"""The markup, style and script of the report."""
