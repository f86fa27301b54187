"""The page's addresses. Each step is drawn here from the desk; a form changes the desk and redirects."""

import io
import zipfile

import jinja2
from flask import Flask, abort, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from scheloc_cp import SchelocError
from scheloc_cp.views import text
from scheloc_cp.views.page import markup
from scheloc_cp.views.page.drawing import COLOURS
from scheloc_cp.views.page.scenario import short_name
from scheloc_cp.web import day, question, repeat, uploads, words
from scheloc_cp.web.actions import ACTIONS
from scheloc_cp.web.desk import DEMO, Desk
from scheloc_cp.web.guards import guard

STEPS = {"data": "Tables", "rules": "Rules", "explore": "Explore", "download": "Download"}
DOWNLOADS = ("report.html", "sheets.xlsx", "sheets.csv", "instance.json", "plan.json")
PATIENCE_SECONDS = 1.0  # quicker work is answered with its result, and not with a progress line


def make_app(desk: Desk, port: int, token: str) -> Flask:
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = uploads.MAX_TOTAL_BYTES + uploads.MEGABYTE
    guard(app, port, token)
    _teach_templates(app.jinja_env, desk)

    @app.get("/", defaults={"step": "data"})
    @app.get("/<any(rules, explore, download):step>")
    def page(step: str) -> ResponseReturnValue:
        job = desk.job  # first, so that a job that ends meanwhile is followed by a fresh page
        state = {
            "shown": desk.shown,
            "before": desk.before,
            "reading": desk.reading,
            "asked": desk.question(),
        }
        if step == "explore" and not (desk.shown or job) and state["asked"]:
            return redirect(url_for("page", step="rules"))
        return render_template(f"{step}.html", step=step, job=job, notice=desk.take_notice(), **state)

    @app.post("/do/<name>")
    def act(name: str) -> ResponseReturnValue:
        action, step = ACTIONS.get(name) or abort(404)
        try:
            with desk.changing():
                action(desk, request)
        except RequestEntityTooLarge:
            desk.notice = f"that is too large; the page takes {uploads.LIMITS}"
        except SchelocError as error:
            desk.notice = str(error)
        if job := desk.job:
            job.done.wait(PATIENCE_SECONDS)
        return redirect(url_for("page", step=step), 303)

    @app.get("/progress")
    def progress() -> ResponseReturnValue:
        return render_template("progress.html", job=job) if (job := desk.job) else ("", 204)

    @app.post("/stop")
    def stop() -> ResponseReturnValue:
        if job := desk.job:
            job.stop()
        return "", 204

    @app.get("/files/<name>")
    def download(name: str) -> ResponseReturnValue:
        if name == "demo.zip":
            return send_file(_demo_archive(), as_attachment=True, download_name=name)
        if name not in DOWNLOADS or not (shown := desk.shown):
            abort(404)
        try:
            return send_file(io.BytesIO(desk.download(shown, name)), as_attachment=True, download_name=name)
        except SchelocError as error:
            desk.notice = str(error)
            return redirect(url_for("page", step="download"))

    @app.get("/views.<any(css, js):kind>")
    def views(kind: str) -> ResponseReturnValue:
        content, media = (markup.style(), "css") if kind == "css" else (markup.script(), "javascript")
        return str(content), {"Content-Type": f"text/{media}; charset=utf-8"}

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> ResponseReturnValue:
        return f"{error.description}\n", error.code or 500, {"Content-Type": "text/plain; charset=utf-8"}

    return app


def _teach_templates(templates: jinja2.Environment, desk: Desk) -> None:
    templates.undefined, templates.trim_blocks, templates.lstrip_blocks = jinja2.StrictUndefined, True, True
    figures = text.counted, text.duration, text.round_duration, text.percent, text.quantity
    filters = *figures, text.in_words, text.one_line, short_name, words.plain, words.field_label
    templates.filters |= {function.__name__: function for function in filters}
    templates.globals |= {"desk": desk, "STEPS": STEPS, "markup": markup, "COLOURS": COLOURS}
    templates.globals |= {"words": words, "uploads": uploads, "repeat": repeat}
    templates.globals |= {"outages": day.outages, "FORCED": question.FORCED, "LEFT_OUT": question.LEFT_OUT}


def _demo_archive() -> io.BytesIO:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path in sorted(DEMO.glob("*.csv")):
            archive.writestr(path.name, path.read_bytes())
    content.seek(0)
    return content
