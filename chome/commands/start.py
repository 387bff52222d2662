"""The first commands to try."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from chome.commands import workspace_of
from chome.console import say
from chome.errors import InputError


def demo(context: typer.Context) -> None:
    """Crawl, estimate and publish a simulated city. Uses ./demo-home unless --home names another empty folder."""
    from chome.demo import run_demo

    given = context.find_root().get_parameter_source("home")
    print(run_demo(context.obj if given and given.name != "DEFAULT" else Path("demo-home")) / "index.html")


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on. 0 takes any free one.")] = 8000,
) -> None:
    """Preview the site on this machine only."""
    from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

    site = workspace_of(context).site
    if not (site / "index.html").exists():
        raise InputError(f'There is no site in {site} yet. "chome run" builds one.')
    try:
        server = ThreadingHTTPServer(("127.0.0.1", port), partial(SimpleHTTPRequestHandler, directory=site))
    except OSError as error:
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Choose another with --port.") from error
    with server, suppress(KeyboardInterrupt):
        say(f"Serving {site} at http://127.0.0.1:{server.server_port}/ until you press Ctrl-C.")
        server.serve_forever()
