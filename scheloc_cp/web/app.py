"""The page's addresses. Each step is drawn here from the desk; a form changes the desk and redirects."""

import io
from datetime import date
from pathlib import Path

import jinja2
from flask import Flask, abort, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from scheloc_cp import InputError, SchelocError
from scheloc_cp.views import assumptions, text
from scheloc_cp.views.page import markup
from scheloc_cp.views.page.drawing import COLOURS
from scheloc_cp.views.page.scenario import short_name
from scheloc_cp.web import comparing, day, downloads, question, repeat, uploads, what_if, words
from scheloc_cp.web.actions import ACTIONS
from scheloc_cp.web.desk import Desk
from scheloc_cp.web.guards import guard

STEPS = {
    "data": "Tables",
    "rules": "Rules",
    "explore": "Explore",
    "compare": "Compare",
    "day": "The day",
    "download": "Download",
}
PATIENCE_SECONDS = 1.0  # quicker work is answered with its result, and not with a progress line
STATIC = Path(__file__).parent / "static"
# Not left to `mimetypes`: on Windows it reads the registry, where scripts may be listed as plain text.
MEDIA = {".css": "text/css", ".js": "text/javascript", ".html": "text/html"}


def make_app(desk: Desk, port: int, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = uploads.MAX_TOTAL_BYTES + uploads.MEGABYTE
    guard(app, port, token)
    _teach_templates(app.jinja_env, desk)

    @app.get("/", defaults={"step": "data"})
    @app.get("/<any(rules, explore, compare, day, download):step>")
    def page(step: str) -> ResponseReturnValue:
        # These two first: a job that ends meanwhile is then followed by a fresh page.
        edition, job = desk.edition, desk.job
        state = {name: getattr(desk, name) for name in ("shown", "before", "reading", "day")}
        if step == "explore" and not (state["shown"] or job) and desk.question():
            return redirect(url_for("page", step="rules"))
        state |= {"asked": desk.question(), "notice": desk.take_notice(), "today": date.today()}
        return render_template(f"{step}.html", step=step, edition=edition, job=job, **state)

    @app.post("/do/<name>")
    def act(name: str) -> ResponseReturnValue:
        change, step, quiet = ACTIONS.get(name) or abort(404)
        try:
            with desk.held(request.args.get("edition", type=int), to_change=True):
                try:
                    change(desk, request)
                finally:
                    desk.edition += not quiet
            if quiet:
                return "", 204
        except RequestEntityTooLarge:
            desk.notice = InputError("that is too large", remedy=f"the page takes {uploads.LIMITS}")
        except SchelocError as error:
            desk.notice = error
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
        if name not in downloads.DOWNLOADS:
            abort(404)
        try:
            with desk.held(request.args.get("edition", type=int), to_change=False):
                write = downloads.writer(desk, name)
            content = io.BytesIO(write())
        except SchelocError as error:
            desk.notice = error
            return redirect(url_for("page", step="day" if name in downloads.OF_THE_DAY else "download"))
        media = MEDIA.get(Path(name).suffix, "application/octet-stream")
        return send_file(content, media, as_attachment=name not in downloads.TO_PRINT, download_name=name)

    @app.get("/static/<name>")
    def static(name: str) -> ResponseReturnValue:
        contents = {path.name: path.read_text("utf-8") for path in STATIC.iterdir() if path.suffix in MEDIA}
        contents |= {"views.css": str(markup.style()), "views.js": str(markup.script())}
        content = contents.get(name) or abort(404)
        return content, {"Content-Type": f"{MEDIA[Path(name).suffix]}; charset=utf-8"}

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> ResponseReturnValue:
        return f"{error.description}\n", error.code or 500, {"Content-Type": "text/plain; charset=utf-8"}

    return app


def _teach_templates(templates: jinja2.Environment, desk: Desk) -> None:
    templates.undefined, templates.trim_blocks, templates.lstrip_blocks = jinja2.StrictUndefined, True, True
    figures = text.counted, text.duration, text.round_duration, text.percent, text.quantity
    filters = *figures, text.in_words, text.one_line, short_name, words.plain, words.as_control
    templates.filters |= {function.__name__: function for function in filters}
    templates.tests["names_a_table_setting"] = words.names_a_table_setting
    modules = assumptions, comparing, markup, question, repeat, uploads, what_if, words
    templates.globals |= {module.__name__.rpartition(".")[2]: module for module in modules}
    templates.globals |= {"desk": desk, "STEPS": STEPS, "COLOURS": COLOURS, "CLOCK_STOPS": text.CLOCK_STOPS}
    templates.globals |= {"DAWN": day.DAWN, "DUSK": day.DUSK, "PROJECT": downloads.PROJECT}
