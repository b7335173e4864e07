"""Files that other people made, against pandas, NumPy and NetworkX."""

import re
import tarfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import semibandit as sb


def test_every_data_file_loads(shared):
    skipped = ("README.md", "LICENSE", ".out", ".tar.gz", ".tar.xz")
    paths = [path for folder in ("data", "regret") for path in (shared / folder).rglob("*") if path.is_file()]
    for path in paths:
        if not path.name.endswith(skipped):
            assert sb.read(path).notes


def test_the_topology_zoo_is_the_same_in_both_formats(shared, tmp_path):
    for kind in ("gml", "graphml"):
        with tarfile.open(shared / f"data/topology-zoo/{kind}.tar.gz") as archive:
            archive.extractall(tmp_path, filter="data")
    paths = sorted((tmp_path / "graphml").glob("*.graphml"))
    assert len(paths) == 276
    for path in paths:
        truth = nx.read_graphml(path, force_multigraph=True)
        graphs = [sb.read(each).graph() for each in (path, tmp_path / "gml" / f"{path.stem}.gml")]
        for graph in graphs:
            assert (len(graph), graph.size()) == (len(truth), truth.size()), path.stem
        assert graphs[0].size("weight") == pytest.approx(graphs[1].size("weight")), path.stem


def test_osmnx_lengths(shared):
    path = shared / "data/osmnx/piedmont.graphml"
    truth = sorted((int(u), int(v), float(length)) for u, v, length in nx.read_graphml(path).edges(data="length"))
    assert sorted(sb.read(path).graph().edges(data="weight")) == truth


def test_k7_means_and_gaps(shared):
    path = shared / "data/k7-6tisch/grenoble.k7.gz"
    instance = sb.read(path).instance("assignment")
    assert (len(instance.means), len(instance.problem.forbidden)) == (7632, 1371)
    truth = pd.read_csv(path, skiprows=1).groupby(["src", "dst", "channel"])["pdr"].mean()
    positions = [instance.problem.index((f"{src} → {dst}", channel)) for src, dst, channel in truth.index]
    np.testing.assert_allclose(instance.means[positions], truth)


def test_latency_matrices_in_numeric_order(shared, tmp_path):
    path = tmp_path / "Seattle.tar.gz"
    with tarfile.open(shared / "data/netlatency/Seattle.tar.xz") as whole, tarfile.open(path, "w:gz") as part:
        for member in whole:
            if re.search(r"_\d\d?$", member.name) and int(member.name.rpartition("_")[2]) <= 30:
                part.addfile(member, whole.extractfile(member))
    table = sb.read(path).instance("assignment").table()
    assert table.shape == (30, 99 * 99)
    with tarfile.open(path) as archive:
        for step in (1, 10, 2):
            truth = np.loadtxt(archive.extractfile(f"Seattle/SeattleData_{step}"))
            np.testing.assert_array_equal(table[step - 1], truth.ravel())
