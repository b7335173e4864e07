"""Users with no controller: regret against published figures, BEACON's warm-up and speed, and the manual's figure.

    python -m benchmarks.players [targets] [warm-up] [strasbourg] [speed] [--picture docs/images/players.png]

It ends with status 1 if a target is missed.
"""

import argparse
import logging
import sys

import numpy as np

import semibandit as sb
from benchmarks.common import SHARED, duration, has_shared, row, seconds, table
from semibandit._core.actions import Choice
from semibandit._core.jit import Entry
from semibandit._core.step import Step, call, compiled
from semibandit._core.struct import Struct, floats
from semibandit._plotting.style import house_style, new_figure
from semibandit.players import mctopm

SEVEN_BY_FOUR = sb.paper_examples()["7x4"].means
# The instance of BEACON's authors.
FIVE_BY_FIVE = [
    [0.5, 0.49, 0.39, 0.29, 0.5],
    [0.5, 0.49, 0.39, 0.29, 0.19],
    [0.29, 0.19, 0.5, 0.499, 0.39],
    [0.29, 0.49, 0.5, 0.5, 0.39],
    [0.49, 0.49, 0.49, 0.49, 0.5],
]
NINE_ARMS = np.tile(np.arange(1, 10) / 10, (6, 1))
CENTRAL, SEPARATE = ["auto", "kl-ucb"], ["beacon", "selfish", "mctopm", "rho-rand"]


class Redraw(Struct):
    state: mctopm._State
    rule: Step


def redraw_first(redraw: Redraw, choice: Choice) -> int:
    state = redraw.state
    if state.ranking.turn.collided and not state.seated:
        # With last round's weights all equal, the rule draws among all of the best channels.
        for channel in range(len(state.previous)):
            state.previous[channel] = 0.0
    return call(redraw.rule, choice)


class RedrawFirst(sb.MCTopM):
    """In SMPyBandits' order: a standing user who collides draws anew, even if its channel has also left the best."""

    entry = Entry(redraw_first, cached=False)

    def _rule(self, ranking, setting):
        state = mctopm._State(ranking=ranking, users=setting.users, previous=floats(setting.channels))
        return compiled(self.entry, Redraw(state=state, rule=compiled(mctopm._keep_or_move, state)))


def play(means, policy, rounds, runs, **more):
    problem = sb.Assignment(*np.shape(means))
    return sb.simulate(problem, sb.Bernoulli(means), {"it": policy}, rounds=rounds, runs=runs, seed=0, **more)["it"]


def with_error(result):
    final = result.regret[:, -1]
    return f"{final.mean():,.0f} ± {final.std(ddof=1) / np.sqrt(len(final)):,.0f}"


def targets():
    met = []
    table("10⁶ rounds, 40 runs", "`beacon`", "Target", "Its authors' code")
    for name, means, target, authors in (("7×4", SEVEN_BY_FOUR, 3500, 4754), ("5×5", FIVE_BY_FIVE, 5600, 6357)):
        result = play(means, "beacon", 10**6, 40)
        row(name, with_error(result), f"{target:,}", f"{authors:,}")
        met.append(result.mean[-1] <= target)

    table("6 users, 9 channels, 10⁴ rounds, 100 runs", "Regret", "SMPyBandits", "Difference")
    for name, policy, published in (
        ("`rho-rand`", "rho-rand", 2440),
        ("`selfish`", "selfish", 737),
        ("`mctopm`", "mctopm", 403),
        ("`mctopm` in SMPyBandits' order", RedrawFirst(), 403),
    ):
        result = play(NINE_ARMS, policy, 10**4, 100)
        difference = result.mean[-1] / published - 1
        row(name, with_error(result), f"{published:,}", f"{difference:+.1%}")
        # The last row accounts for what mctopm gains.
        met.append(difference <= 0.15 if policy == "mctopm" else abs(difference) <= 0.15)
    return all(met)


def warm_up():
    rng, factors = np.random.default_rng(2), (1 / 16, 1 / 4, 1 / 2, 1, 2, 4)
    cases = {"the paper's second": sb.paper_examples()["9x5"].means, "equal means": NINE_ARMS}
    cases |= {f"random {number}": rng.random(shape) for number, shape in enumerate([(2, 4), (3, 12), (7, 7)], 1)}
    table("3·10⁵ rounds, 8 runs", "Users", "Channels", "Default warm-up", *(f"× {factor:g}" for factor in factors))
    for name, means in cases.items():
        default = sb.Beacon().warm_up_rounds(*np.shape(means))
        regrets = [play(means, sb.Beacon(warm_up=default * factor), 300_000, 8).mean[-1] for factor in factors]
        row(name, *np.shape(means), default, *(f"{regret:,.0f}" for regret in regrets))
    return True


def strasbourg(picture, rounds=400_000):
    if not has_shared("the Strasbourg channels"):
        return True
    links = sb.read(SHARED / "regret/strasbourg-channels.csv.gz").instance("assignment")
    results = sb.simulate(links.problem, sb.Samples(links.samples), CENTRAL + SEPARATE, rounds=rounds, runs=5, seed=0)
    table(f"{rounds:,} rounds, 5 runs", "Regret", "Collisions of a user", "Value of the worst-off user")
    for name, result in results.items():
        worst_off = result.user_values.min(axis=1).mean()
        row(f"`{name}`", with_error(result), f"{result.collisions.mean():,.0f}", f"{worst_off:.3f}")
    if picture:
        with house_style():
            canvas = new_figure(4.2, 8)
            axes = results.plot(canvas.subplots())
            axes.set(title="8 radio links on 16 channels in Strasbourg", xlim=(10, rounds), ylim=(10, None))
            for text in axes.get_legend().get_texts():
                text.set_text(f"{text.get_text()} ({'central' if text.get_text() in CENTRAL else 'separate'})")
            canvas.savefig(picture, dpi=120)
    return True


def speed():
    table("7×4 on one core", "Rounds", "Time")
    times = {}
    for name, rounds in (("beacon", 10**6), ("selfish", 10**5), ("rho-rand", 10**5), ("mctopm", 10**5)):
        times[name] = seconds(lambda name=name, rounds=rounds: play(SEVEN_BY_FOUR, name, rounds, 1, jobs=1))
        row(f"`{name}`", f"{rounds:,}", duration(times[name]))
    return times["beacon"] < 1


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--picture", help="save the figure of the Strasbourg channels here")
    options = parser.parse_args()
    parts = {"targets": targets, "warm-up": warm_up, "strasbourg": lambda: strasbourg(options.picture), "speed": speed}
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part called {unknown.pop()}; choose from {', '.join(parts)}")
    # Policies that assume equal means run on unequal ones here on purpose.
    logging.getLogger("semibandit").setLevel(logging.ERROR)
    if missed := [name for name in options.parts or parts if not parts[name]()]:
        sys.exit(f"A target was missed in: {', '.join(missed)}")


if __name__ == "__main__":
    main()
