"""The HTML report. Python works out what to say and where to draw it; the templates hold the markup."""
