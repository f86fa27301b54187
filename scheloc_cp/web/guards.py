"""Who may use the page: a browser on this computer that has the token, and no other site in that browser.

The token travels in every address. A cookie would also be sent to every other port of this computer.
"""

import secrets
from typing import Any

from flask import Flask, Response, abort, request

HOSTS = ("127.0.0.1", "localhost")
HEADERS = {
    # The views set lengths in style attributes.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask, port: int, token: str) -> None:
    hosts = {f"{host}:{port}" for host in HOSTS} | set(HOSTS if port == 80 else ())

    @app.before_request
    def admit() -> None:
        host, origin = request.headers.get("Host"), request.headers.get("Origin")
        if host not in hosts:  # another site may point its own name at this computer
            abort(403, "This page answers only at the address that scheloc serve printed.")
        if origin != f"http://{host}" and (origin is not None or request.method not in ("GET", "HEAD")):
            abort(403, "This request did not come from the page itself.")
        if not secrets.compare_digest(request.args.get("token", "").encode(), token.encode()):
            abort(403, "Open the whole address that scheloc serve printed. Each start gives a new one.")

    @app.url_defaults
    def add_token(endpoint: str, values: dict[str, Any]) -> None:
        values["token"] = token

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response
