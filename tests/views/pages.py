"""Reading a page: as words, and in a browser."""

import html
import json
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")


def words(markup):
    body = markup[markup.index("<main>") : markup.index("</main>")]
    body = re.sub(r"</?(b|bdi|span|u)\b[^>]*>", "", body)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def in_chromium(folder, markup, address=""):
    """The document once its scripts have run."""
    (folder / "browsed.html").write_text(markup, encoding="utf-8")
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={folder}/profile",
    ]
    command = [CHROMIUM, *flags, "--dump-dom", (folder / "browsed.html").as_uri() + address]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout


def evaluated(folder, markup, body):
    """What a function returns in the page. The page's policy is taken off, as it would block this script."""
    markup = re.sub('<meta http-equiv="Content-Security-Policy"[^>]*>', "", markup)
    probe = f"<script>document.body.textContent = JSON.stringify((() => {{{body}}})())</script>"
    shown = in_chromium(folder, markup.replace("</body>", probe + "</body>"))
    return json.loads(html.unescape(re.search("<body>(.*)</body>", shown, re.DOTALL)[1]))
