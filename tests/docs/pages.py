"""The README and the docs, read as Markdown."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]

_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$|(?<=\n\n)((?: {4}[^\n]*\n)+)", re.MULTILINE | re.DOTALL)


def blocks(text):
    """The language and the content of each block of code. An indented one has the language `indented`."""
    for language, fenced, indented in _BLOCK.findall(text):
        yield ("indented", indented) if indented else (language, fenced)


def links(text):
    prose = re.sub(r"`[^`]*`", "", _BLOCK.sub("", text))
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose) if "://" not in link]


def anchors(text):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", _BLOCK.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def guides():
    """The pages in the README's table of guides."""
    table = README.read_text("utf-8").partition("| Guides |")[2].partition("\n\n")[0]
    return [ROOT / link for link in links(table)]
