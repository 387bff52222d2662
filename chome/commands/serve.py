"""`chome serve`."""

from typing import Annotated

import typer

PANEL = "Start here"


def command(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
) -> None:
    """Preview the site on this machine only."""
    from contextlib import suppress
    from functools import partial
    from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

    from chome.console import say
    from chome.errors import InputError
    from chome.home import Home

    site = Home(context.obj).site
    if not (site / "index.html").exists():
        raise InputError(f'There is no site in {site} yet. "chome run" builds one.')
    try:
        server = ThreadingHTTPServer(("127.0.0.1", port), partial(SimpleHTTPRequestHandler, directory=site))
    except OSError as error:
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Choose another with --port.") from error
    with server, suppress(KeyboardInterrupt):
        say(f"Serving {site} at http://127.0.0.1:{server.server_port}/ until you press Ctrl-C.")
        server.serve_forever()
