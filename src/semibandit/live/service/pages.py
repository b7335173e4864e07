"""The two pages for people. They hold no script, and load nothing."""

import math
import time
from typing import Any

import jinja2

from ..._core.text import counted, figure, printable
from ..json_api import JsonApi
from ..times import clock_time, elapsed
from .chart import chart_of
from .owner import OwnerStatus

_MOST_ROWS = 200
_MOST_CHARTED = 300


def _figure(value: float | None) -> str:
    return figure(value) if value is not None and math.isfinite(value) else "–"


def _kind(schema: dict[str, Any]) -> str:
    """A JSON schema in a few words."""
    if "$ref" in schema:
        return schema["$ref"].rpartition("/")[2]
    if "anyOf" in schema:
        return " | ".join(map(_kind, schema["anyOf"]))
    if "items" in schema:
        return f"[{_kind(schema['items'])}]"
    if "properties" in schema:
        return "{" + ", ".join(f"{key}: {_kind(value)}" for key, value in schema["properties"].items()) + "}"
    if "additionalProperties" in schema:
        return f"{{NAME: {_kind(schema['additionalProperties'])}}}"
    return f'"{schema["const"]}"' if "const" in schema else schema.get("type", "any")


_templates = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__), autoescape=True, trim_blocks=True, lstrip_blocks=True
)
_templates.filters.update(
    figure=_figure,
    counted=counted,
    printable=printable,
    kind=_kind,
    whole="{:,}".format,
    elapsed=elapsed,
    clock=clock_time,
)


def gather(api: JsonApi) -> dict[str, Any]:
    """What the status page shows of one learner."""
    with api.learner.reading():
        status, decisions = api.status(_MOST_ROWS), api.past(_MOST_CHARTED)
    return status | {"chart": chart_of(decisions)}


def status_page(statuses: list[dict[str, Any]], owner: OwnerStatus | None = None) -> str:
    return _templates.get_template("status.html").render(
        learners=statuses, owner=owner, most=_MOST_ROWS, now=time.time()
    )


def reference_page(document: dict[str, Any]) -> str:
    return _templates.get_template("reference.html").render(api=document)
