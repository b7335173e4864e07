"""Labels and problems as JSON, with their types kept. Nothing here can run stored code."""

import datetime
import decimal
import importlib
import ipaddress
import math
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError, StateError
from .base import Problem
from .topology import empty_graph

# Other programs read larger integers from JSON inexactly.
_LARGEST_PLAIN_INTEGER = 2**53

# Types that are written as text: the tag, and how to write and read them.
_AS_TEXT: dict[type, tuple[str, Callable[[Any], str], Callable[[str], Any]]] = {
    int: ("int", str, int),
    float: ("float", repr, float),
    bytes: ("bytes", bytes.hex, bytes.fromhex),
    decimal.Decimal: ("decimal", str, decimal.Decimal),
    uuid.UUID: ("uuid", str, uuid.UUID),
    datetime.date: ("date", str, datetime.date.fromisoformat),
    datetime.datetime: ("datetime", str, datetime.datetime.fromisoformat),
    ipaddress.IPv4Address: ("ipv4", str, ipaddress.IPv4Address),
    ipaddress.IPv6Address: ("ipv6", str, ipaddress.IPv6Address),
    ipaddress.IPv4Network: ("ipv4-network", str, ipaddress.IPv4Network),
    ipaddress.IPv6Network: ("ipv6-network", str, ipaddress.IPv6Network),
}
_READERS = {tag: read for tag, _, read in _AS_TEXT.values()}


def encode(thing: Any) -> Any:
    kind = type(thing)
    if thing is None or kind in (str, bool):
        return thing
    if (kind is int and abs(thing) < _LARGEST_PLAIN_INTEGER) or (kind is float and math.isfinite(thing)):
        return thing
    if kind in _AS_TEXT:
        tag, write, _ = _AS_TEXT[kind]
        return {tag: write(thing)}
    if kind is list:
        return [encode(item) for item in thing]
    if kind in (tuple, frozenset):
        return {kind.__name__: [encode(item) for item in (thing if kind is tuple else sorted(thing, key=repr))]}
    if kind is dict:
        return {"dict": [[encode(key), encode(value)] for key, value in thing.items()]}
    if isinstance(thing, np.ndarray | np.generic) and thing.dtype.kind in "biufU":
        # Nested lists show the shape, unless they are empty.
        return {"numpy": [thing.dtype.str, encode(thing.tolist()), *([] if thing.size else [list(thing.shape)])]}
    if isinstance(thing, Problem):
        return {"problem": problem_to_data(thing)}
    if hasattr(thing, "indptr"):
        return {"sparse": encode([thing.data, thing.indices, thing.indptr, thing.shape])}
    if hasattr(thing, "is_multigraph"):
        return {"graph": _encode_graph(thing)}
    raise InputError(
        f"the label {thing!r}, of type {kind.__name__}, cannot be stored; use text, numbers, addresses or plain "
        "tuples of them"
    )


def decode(data: Any) -> Any:
    if isinstance(data, list):
        return [decode(item) for item in data]
    if not isinstance(data, dict):
        return data
    ((tag, content),) = data.items()
    if tag in ("tuple", "frozenset"):
        return (tuple if tag == "tuple" else frozenset)(decode(content))
    if tag == "dict":
        return dict(decode(content))
    if tag == "numpy":
        dtype, values, *empty_shape = content
        return np.empty(empty_shape[0], dtype) if empty_shape else np.array(decode(values), dtype)[()]
    if tag == "problem":
        return problem_from_data(content)
    if tag == "sparse":
        from scipy.sparse import csr_array

        *arrays, shape = decode(content)
        return csr_array(tuple(arrays), shape)
    return _decode_graph(content) if tag == "graph" else _READERS[tag](content)


def holds_user_code(problem: Problem) -> bool:
    kind = type(problem)
    if not kind.__module__.startswith("semibandit.") or kind.__name__ == "Custom":
        return True
    return problem.sb_base is not problem and holds_user_code(problem.sb_base)


def problem_to_data(problem: Problem) -> dict[str, Any]:
    """Of a problem that holds the user's code, only what tells it from another. Its `kind` is then None."""
    if holds_user_code(problem):
        data = {"kind": None, "variables": encode(problem.variables), "maximize": problem.maximize}
        return data if problem.sb_is_sum else data | {"objective": problem.sb_objective}
    arguments = {name: encode(value) for name, value in problem.sb_arguments().items()}
    return {"kind": type(problem).__name__, "arguments": arguments}


def problem_from_data(data: dict[str, Any], origin: str = "the file") -> Problem:
    """The problem that `problem_to_data` gave a `kind` for."""
    kind = getattr(importlib.import_module("semibandit"), data["kind"], None)
    if not (isinstance(kind, type) and issubclass(kind, Problem)):
        raise StateError(f"{origin} holds a {data['kind']}, which this version does not know; upgrade semibandit")
    return kind(**{name: decode(value) for name, value in data["arguments"].items()})


def _encode_graph(graph: Any) -> dict[str, Any]:
    positions = {node: position for position, node in enumerate(graph)}
    return {
        "directed": graph.is_directed(),
        "multigraph": graph.is_multigraph(),
        "nodes": encode(list(graph)),
        "no_transit": [positions[node] for node, closed in graph.nodes(data="no_transit") if closed],
        "edges": [[positions[tail], positions[head], *map(encode, key)] for tail, head, *key in graph.edges],
    }


def _decode_graph(data: dict[str, Any]) -> Any:
    graph = empty_graph(directed=data["directed"], multigraph=data["multigraph"])
    nodes = decode(data["nodes"])
    graph.add_nodes_from((node, {}) for node in nodes)
    graph.add_nodes_from((nodes[position], {"no_transit": True}) for position in data["no_transit"])
    graph.add_edges_from((nodes[tail], nodes[head], *map(decode, key), {}) for tail, head, *key in data["edges"])
    return graph
