import io
import json
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

import semibandit as sb
from semibandit.simulation import saved_checks

DATA = Path(__file__).parent / "data"


def members_of(kind):
    with zipfile.ZipFile(DATA / f"version1-{kind}.npz") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(output := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            if isinstance(content, np.ndarray):
                np.save(buffer := io.BytesIO(), content)
                content = buffer.getvalue()
            archive.writestr(name, content)
    return output.getvalue()


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "results").write_bytes(content)
        return sb.Results.load(tmp_path / "results")

    return load


@pytest.mark.parametrize("kind", ["replay", "users", "instances"])
def test_any_array_of_another_shape_or_kind_is_refused(load, kind):
    members = members_of(kind)
    for name in members.keys() - {"results.json"}:
        array = np.load(io.BytesIO(members[name]))
        wrong = [array[np.newaxis], array.astype(str)]
        if array.ndim:
            wrong += [array[..., :0], np.array(1.0)] + [np.concatenate([array, array], axis=-1)] * (
                "delays" not in name
            )
        for each in wrong:
            with pytest.raises(sb.StateError, match="damaged: "):
                load(packed(members | {name: each}))


@pytest.mark.parametrize(
    ("name", "change"), [("variables", lambda x: x + 3), ("starts", lambda x: x[::-1]), ("every", np.zeros_like)]
)
def test_a_trace_that_points_outside_is_refused(load, name, change):
    members, name = members_of("own-code"), f"policies/0/traces/0/{name}.npy"
    with pytest.raises(sb.StateError, match="points outside"):
        load(packed(members | {name: change(np.load(io.BytesIO(members[name])))}))


@pytest.mark.parametrize(
    "change",
    [
        lambda index: index.update(policies=[]),
        lambda index: index.update(optimum="high"),
        lambda index: index.update(problem=[]),
        lambda index: index["policies"][0].update(bounds=[1]),
        lambda index: index["policies"][0].update(traces=10**15),
        lambda index: index["problem"]["arguments"].update(columns=10**10),
        lambda index: index["problem"]["arguments"].update(rows=[*range(10**5)], columns=[*range(10**5)]),
        lambda index: index["problem"]["arguments"].update(columns=[0, 1]),
    ],
)
def test_an_index_that_does_not_fit_is_refused(load, change):
    members = members_of("users")
    change(index := json.loads(members["results.json"]))
    with pytest.raises(sb.StateError, match="damaged"):
        load(packed(members | {"results.json": json.dumps(index)}))


def test_deep_json_and_other_methods_of_packing_are_refused(load):
    with pytest.raises(sb.StateError, match="nested too deeply"):
        load(packed({"results.json": "[" * 10**6}))
    with pytest.raises(sb.StateError, match="another method"):
        load(packed(members_of("plain"), zipfile.ZIP_BZIP2))


def header(length):
    np.lib.format.write_array_header_1_0(
        output := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (length,)}
    )
    return output.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("results.json", lambda: b" " * 2**24, "16 MiB of JSON"),
        ("delays.npy", lambda: np.zeros(2**22), "32 MiB of arrays"),
        ("policies/0/regret.npy", lambda: np.zeros((2, 2**19)), "does not fit"),
        ("delays.npy", lambda: header(2**27), "other contents"),
    ],
)
def test_what_would_unpack_to_too_much_is_refused_before_it_is(load, monkeypatch, name, content, message):
    monkeypatch.setattr(saved_checks, "_INDEX_BYTES", 2**20)
    monkeypatch.setattr(saved_checks, "_ARRAY_BYTES", 2**24)
    file = packed(members_of("plain") | {name: content()})
    load(packed(members_of("plain")))  # So that no import is counted.
    tracemalloc.start()
    try:
        with pytest.raises(sb.StateError, match=message):
            load(file)
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


def test_save_writes_nothing_that_load_refuses(load, tmp_path, monkeypatch):
    monkeypatch.setattr(saved_checks, "_ARRAY_BYTES", 2**20)
    members = members_of("plain") | {"delays.npy": np.zeros(2**19)}
    with pytest.raises(sb.StateError, match="without compression"):
        load(packed(members))
    load(packed(members, zipfile.ZIP_STORED)).save(tmp_path / "again")
    assert len(sb.Results.load(tmp_path / "again").delays) == 2**19
