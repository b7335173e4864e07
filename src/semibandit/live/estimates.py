"""Each variable's long-run figures with their confidence intervals, and tables of such figures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.tally import Tally

Columns = dict[str, NDArray[Any]]


def long_run_columns(tally: Tally, confidence: float) -> Columns:
    from scipy.special import ndtri, stdtrit

    counts, level = tally.counts.copy(), (1 + confidence) / 2
    means = np.where(counts > 0, tally.means, np.nan)
    bounded = not np.isnan(tally.span)
    with np.errstate(divide="ignore", invalid="ignore"):
        deviations = np.where(counts > 1, np.sqrt(tally.variances * counts / (counts - 1)), np.nan)
        half = np.where(counts >= 2, stdtrit(counts - 1, level) * deviations / np.sqrt(counts), np.inf)
        low, high = np.nan_to_num(means) - half, np.nan_to_num(means) + half
        # Student's interval is a point after ten successes in a row, so values of two kinds get Wilson's.
        if bounded or (tally.least in (0, 1) and tally.most in (0, 1)):
            start, span = (tally.low, tally.span) if bounded else (0.0, 1.0)
            share, pull = (means - start) / span, ndtri(level) ** 2 / counts
            two_valued = np.isclose(tally.variances / span**2, share * (1 - share), rtol=1e-6, atol=1e-12)
            centre, reach = share + pull / 2, np.sqrt(pull * np.abs(share * (1 - share)) + pull**2 / 4)
            low = np.where(two_valued, start + span * np.maximum(0, (centre - reach) / (1 + pull)), low)
            high = np.where(two_valued, start + span * np.minimum(1, (centre + reach) / (1 + pull)), high)
    low, high = np.fmax(np.fmin(low, means), tally.low), np.fmin(np.fmax(high, means), tally.high)
    if tally.least >= 0 and not bounded:  # Times and rates, whose means cannot be negative.
        low = np.where(np.isfinite(low), np.maximum(low, 0.0), low)
    return {"count": counts, "mean": means, "sd": deviations, "low": low, "high": high}


def as_frame(columns: Columns, variables: list[Any], kind: str = "variable") -> Any:
    import pandas as pd

    # Levels allow `frame.loc[row, column]` and `unstack`, but would change other labels' types.
    lengths = {len(label) if type(label) is tuple else 0 for label in variables}
    are_pairs = kind == "variable" and len(lengths) == 1 and min(lengths) > 1
    if are_pairs and all(type(part) in (str, int) for label in variables for part in label):
        index = pd.MultiIndex.from_tuples(variables)
    else:
        index = pd.Index(variables, dtype=object, name=kind, tupleize_cols=False)
    frame = pd.DataFrame(columns, index=index)
    return frame.astype({"count": int}) if (frame["count"] % 1 == 0).all() else frame
