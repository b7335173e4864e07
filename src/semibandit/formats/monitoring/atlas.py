"""Results of RIPE Atlas ping measurements."""

import statistics
from collections.abc import Iterable
from typing import Any

from ..._core.text import quoted
from ...errors import FormatError
from ..tables import json_tables
from ..tables.grid import Grid

_SUMMARIES = ("avg", "min", "max")
#: What else the user may choose by, with --where, --item or --value.
_KEPT = ("prb_id", "dst_addr", "dst_name", "src_addr", "from", "msm_id", "af", "sent", "rcvd", "ttl", "size")
#: Atlas has no such keys, so rows with one are a table of the user's own.
_OWN = ("source", "src", "target", "dst", "to", "host", "rtt", "latency", "value")


def fits(fields: Any) -> bool:
    if not isinstance(fields, dict) or "prb_id" not in fields:
        return False
    measured = isinstance(fields.get("result"), list) or ("avg" in fields and fields.keys().isdisjoint(_OWN))
    return measured and any(key in fields for key in ("dst_addr", "dst_name", "addr"))


def read(numbered: Iterable[tuple[int, Any]], unit: str, named: list[str]) -> Grid:
    """A row for each result. Its source is the probe's id, since many probes share a private address."""
    results = [(place, _checked(result, f"{unit} {place}")) for place, result in numbered]
    # A result has no address if the name could not be resolved.
    addresses = {str(result.get("dst_name")): result["dst_addr"] for _, result in results if result.get("dst_addr")}
    kept = {*_KEPT, *named} - {*_SUMMARIES, "timestamp", "source", "target"}
    rows = ((place, _row(result, addresses, kept)) for place, result in results)
    return json_tables.of_objects(rows, "RIPE Atlas", unit)


def _checked(result: Any, place: str) -> dict[str, Any]:
    if not isinstance(result, dict):
        raise FormatError(f"{place} is not a result of RIPE Atlas, unlike the first")
    if result.get("type", "ping") != "ping":
        raise FormatError(
            f"{place} is a RIPE Atlas result of the type {quoted(result['type'])}, and only pings are read; "
            "save the times as a table with the columns source, target and rtt"
        )
    return result


def _row(result: dict[str, Any], addresses: dict[str, Any], kept: set[str]) -> dict[str, Any]:
    name = result.get("dst_name")
    row = {
        "timestamp": result.get("timestamp"),
        "source": result.get("prb_id"),
        "target": result.get("dst_addr") or result.get("addr") or addresses.get(str(name), name),
    }
    packets = result["result"] if isinstance(result.get("result"), list) else []
    replies = [packet for packet in packets if isinstance(packet, dict) and "dup" not in packet]
    times = [packet["rtt"] for packet in replies if isinstance(packet.get("rtt"), int | float)]
    computed = (statistics.fmean(times), min(times), max(times)) if times else (-1, -1, -1)
    for key, fallback in zip(_SUMMARIES, computed, strict=True):
        value = result.get(key, fallback)
        row[f"{key} (ms)"] = "timeout" if value == -1 else value
    return row | {key: value for key, value in result.items() if key in kept}
