"""`semibandit serve`."""

import contextlib
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from . import collector
from .console import say, say_json
from .options import AsJson, count_option, option


def serve(
    states: Annotated[
        list[Path], typer.Argument(metavar="STATE", help="Learners' files. routes.db is served as routes.")
    ],
    host: Annotated[
        str, option("ADDRESS", "Where to listen: 127.0.0.1. Beyond loopback it needs a token.")
    ] = "127.0.0.1",
    port: Annotated[int, option("N", "The port: 8000; 0 for a free one.")] = 8000,
    token: Annotated[
        str | None, option("SECRET", "The bearer token. SEMIBANDIT_TOKEN hides it from ps.", "--token")
    ] = None,
    token_file: Annotated[Path | None, option("FILE", "A file that holds the token.")] = None,
    allow_host: Annotated[list[str] | None, option("NAME", "A name that clients use, as through a proxy.")] = None,
    max_body: Annotated[int, count_option("The largest request body, in bytes: 1,048,576.")] = 1_048_576,
    as_json: AsJson = False,
) -> None:
    """Serve live learners over HTTP, with a status page and metrics."""
    if hasattr(signal, "SIGHUP"):  # There is nothing to reload, and a closed terminal or logrotate must not end it.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    from ..live.learner import Learner
    from ..live.service import server

    paths: dict[str, Path] = {}
    for path in states:
        if paths.setdefault(path.stem, path) != path:
            raise InputError(f"{paths[path.stem]} and {path} would both be served as {path.stem}; rename one")

    def announce(url: str) -> None:
        collector.resume()
        if as_json:
            say_json({"url": url, "learners": list(paths)})
        else:
            say(f"Serving {', '.join(paths)} at {url} until Ctrl-C.")
        sys.stdout.flush()

    # Stop as for Ctrl-C, so that each file is closed and stands alone again.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.ExitStack() as stack:
        server.serve(
            {name: stack.enter_context(Learner.open(path)) for name, path in paths.items()},
            host=host,
            port=port,
            token=_token(token, token_file),
            allowed_hosts=allow_host or (),
            max_body=max_body,
            ready=announce,
        )


def _token(given: str | None, file: Path | None) -> str | None:
    if file is None:
        return os.environ.get("SEMIBANDIT_TOKEN") if given is None else given
    if given is not None:
        raise InputError("give --token or --token-file, not both")
    return file.read_text("utf-8-sig", "replace").strip()
