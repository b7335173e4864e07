"""What is known of each variable, or of each action where only totals are seen, with confidence intervals."""

import collections
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.tally import Tally
from .expectations import Expectations
from .record import Action, Ends, Record
from .state import LearnerState

_MOST_ACTIONS = 50


def variable_columns(state: LearnerState, expected: Expectations, confidence: float) -> dict[str, NDArray[Any]]:
    """Totals say nothing certain about single variables, so under them only the uses and failures are given."""
    columns = _long_run(state.tally, confidence) | {
        "forecast": expected.forecasts,
        "last": state.activity.values.copy(),
    }
    if state.definition.settings.feedback == "total":
        columns |= {name: np.full(len(column), np.nan) for name, column in columns.items() if name != "count"}
    failures = state.failures
    return columns | {
        "failures": failures.counts.astype(int),
        "failure_rate": failures.shares(),
        "down": failures.down().astype(int),
    }


def action_columns(
    state: LearnerState, expected: Expectations, records: Iterable[Record], confidence: float
) -> tuple[list[tuple[Action, Ends]], dict[str, NDArray[Any]]]:
    """The best action and those most used in `records`, each with its ends, best first."""
    from scipy.special import ndtri

    best = expected.best([])
    actions: dict[Any, tuple[Action, Ends]] = {frozenset(best.items()): (best, None)}
    uses = collections.Counter[Any]()
    for record in records:
        if record.total is not None and np.isfinite(record.total) and not record.retired:
            key = frozenset(record.actions[0].items())
            actions.setdefault(key, (record.actions[0], record.ends))
            uses[key] += 1
    keys = list(dict.fromkeys([next(iter(actions)), *(key for key, _ in uses.most_common(_MOST_ACTIONS - 1))]))
    means, errors = np.array([expected.estimate(actions[key][0]) for key in keys]).T
    order, reach = np.argsort(-state.tally.sign * means, kind="stable"), ndtri((1 + confidence) / 2) * errors
    counts = np.array([uses[key] for key in keys])
    columns = {"count": counts, "mean": means, "low": means - reach, "high": means + reach, "forecast": means}
    return [actions[keys[place]] for place in order], {name: column[order] for name, column in columns.items()}


def _long_run(tally: Tally, confidence: float) -> dict[str, NDArray[np.float64]]:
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
    return {"count": counts, "mean": means, "sd": deviations, "low": low, "high": high}


def as_frame(columns: dict[str, NDArray[Any]], variables: list[Any], kind: str = "variable") -> Any:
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
