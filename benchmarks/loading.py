"""Time and peak memory of reading a long log: with its layout guessed, and with it stated beside pandas.

    python -m benchmarks.loading [ROWS ...] [--stated ROWS]

Each log has 1,000 links, a different time stamp on every row, and values with nine digits, so that few cells repeat.
Each is read in a fresh process, up to a posed path problem and its pools of samples; imports are not counted.
The exit status is 1 if a million rows take 5 s or more, or if cost grows half again as fast as the rows; or if
the stated reading of 5 million rows takes over three times the processor time or twice the memory of `pandas.read_csv`
with a group-by. That is measured on a compact log of 50 hosts too, on which pandas is at its quickest.
"""

import argparse
import itertools
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import semibandit as sb


def write_log(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    source, step = np.divmod(np.arange(rows) % 1000, 10)
    names = np.array([f"router-{node}" for node in range(100)])
    log = {
        "time": np.datetime64("2024-01-01T00:00:00") + np.arange(rows),
        "source": names[source],
        "target": names[(source + step + 1) % 100],
        "latency (ms)": rng.lognormal(2, 0.5, rows),
    }
    pd.DataFrame(log).to_csv(path, index=False, float_format="%.9g")


def write_compact_log(path: Path, rows: int) -> None:
    step, host = np.divmod(np.arange(rows), 50)
    names = np.array([f"h{at}" for at in range(50)])
    log = {"time": step, "host": names[host], "rtt": np.random.default_rng(0).lognormal(2, 0.5, rows).round(3)}
    pd.DataFrame(log).to_csv(path, index=False)


def stated_means(path: Path, names: list[str], value: str) -> Any:
    naming = {"item": names[0]} if len(names) == 1 else {"columns": names}
    dataset = sb.read(path, format="log", value=value, **naming)
    if len(names) == 1:
        return dataset.instance("subset", size=1).means
    return dataset.instance("path", source="router-0", target="router-50").means


def pandas_means(path: Path, names: list[str], value: str) -> Any:
    return pd.read_csv(path).groupby(names)[value].mean().to_numpy()


def measure_means(means: Callable[..., Any], warm_up: Path, path: Path, *columns: Any) -> tuple[float, float, Any]:
    """Seconds of processor time, megabytes added to the peak, and the means in rising order."""
    means(warm_up, *columns)
    before, start = peak_megabytes(), time.process_time()
    found = means(path, *columns)
    return time.process_time() - start, peak_megabytes() - before, np.sort(found)


def beside_pandas(rows: int) -> bool:
    logs = {"links": (write_log, ["source", "target"], "latency (ms)"), "hosts": (write_compact_log, ["host"], "rtt")}
    met = True
    print(f"{rows:,} rows, stated:")
    with tempfile.TemporaryDirectory() as folder:
        warm_up, path = Path(folder, "small.csv"), Path(folder, "log.csv")
        for name, (write, *columns) in logs.items():
            write(warm_up, 20_000)
            in_fresh_process(write, path, rows)
            ours, theirs = (
                in_fresh_process(measure_means, means, warm_up, path, *columns)
                for means in (stated_means, pandas_means)
            )
            np.testing.assert_allclose(ours[2], theirs[2], rtol=1e-12)
            slower, larger = (ours[at] / max(theirs[at], 1e-9) for at in (0, 1))
            print(
                f"  {name}: {ours[0]:.2f} s and {ours[1]:.0f} MB, against {theirs[0]:.2f} s and {theirs[1]:.0f} MB for "
                f"pandas; {slower:.1f} times the time, {larger:.1f} times the memory"
            )
            met &= slower <= 3 and larger <= 2
    return met


def load(path: Path) -> sb.Instance:
    instance = sb.read(path).instance("path", source="router-0", target="router-50")
    assert instance.samples is not None
    return instance


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(warm_up: Path, path: Path) -> tuple[float, float, float]:
    """Seconds to load, megabytes that loading adds to the peak, and further seconds to order a replay."""
    load(warm_up).table()
    before, start = peak_megabytes(), time.perf_counter()
    instance = load(path)
    loaded, megabytes = time.perf_counter(), peak_megabytes() - before
    instance.table()
    return loaded - start, megabytes, time.perf_counter() - loaded


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def growth(sizes: list[int]) -> bool:
    costs = {}
    print(f"{'rows':>12} {'file MB':>8} {'load s':>8} {'peak MB':>8} {'replay s':>9}")
    with tempfile.TemporaryDirectory() as folder:
        warm_up, path = Path(folder, "small.csv"), Path(folder, "log.csv")
        write_log(warm_up, 2000)
        for rows in sizes:
            # A child starts with its parent's peak, so the parent must stay small.
            in_fresh_process(write_log, path, rows)
            seconds, megabytes, replay = costs[rows] = in_fresh_process(measure, warm_up, path)
            print(f"{rows:>12,} {path.stat().st_size / 1e6:>8.1f} {seconds:>8.2f} {megabytes:>8.0f} {replay:>9.2f}")
    met = 1_000_000 not in costs or costs[1_000_000][0] < 5
    for small, large in itertools.pairwise(sizes):
        slower, larger = (costs[large][at] / max(costs[small][at], 1e-9) for at in (0, 1))
        print(f"{large / small:g} times the rows: {slower:.1f} times the time, {larger:.1f} times the memory")
        met &= max(slower, larger) <= 1.5 * large / small
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=float, default=[1e5, 1e6])
    parser.add_argument("--stated", type=float, default=5e6, metavar="ROWS", help="0 leaves that comparison out")
    given = parser.parse_args()
    met = growth(sorted(map(int, given.rows)))
    return 0 if (not given.stated or beside_pandas(int(given.stated))) and met else 1


if __name__ == "__main__":
    sys.exit(main())
