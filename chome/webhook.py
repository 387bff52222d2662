"""Posts to the operator's webhook."""

import html
from typing import Any

import httpx
from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_exponential

from chome.console import warn
from chome.home import Home


def post(workspace: Home, text: str, **facts: Any) -> bool:
    """The facts as JSON, with the `text` that chat services show. Whether it arrived: a failure is only logged."""
    url = workspace.settings.schedule.resolved_webhook_url()
    if url is None:
        return False
    # Chat services read <...> as links and mentions, and an error may quote a portal's page.
    notice = {"text": html.escape(text, quote=False), **facts, "home": str(workspace.path)}
    tries = Retrying(
        retry=retry_if_exception_type(httpx.HTTPError),
        stop=stop_after_attempt(3),
        wait=wait_exponential(0.5),
        reraise=True,
    )
    try:
        tries(lambda: httpx.post(url, json=notice, timeout=10).raise_for_status())
    except (httpx.HTTPError, httpx.InvalidURL) as failure:
        # The error's own text would show the address, which is the webhook's secret.
        cause = failure.response.status_code if isinstance(failure, httpx.HTTPStatusError) else type(failure).__name__
        warn(f"The notice could not be sent to schedule.webhook_url ({cause}).")
        return False
    return True
