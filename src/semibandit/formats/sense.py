"""Whether a file's values are rewards or costs, and hints where the question does not seem to fit them."""

from .._core.text import quoted
from .extract import Extract, Values
from .headers import quantities, spelling
from .question import Question

_RATES = frozenset({"pdr", "prr", "delivery", "reliability", "success", "availability", "tq", "lq"})
_PROBABILITIES = frozenset({"probability", "prob", "quality", "rate", "ratio"})
_BANDWIDTHS = frozenset({"bandwidth", "bw", "throughput", "goodput", "capacity", "bitrate", "datarate", "linkspeedraw"})
_FLAGS = ("--maximize", "--minimize")
_BIT_RATES = ("bps", "bit/s", "b/s")


def are_rewards(question: Question, extract: Extract) -> bool:
    if question.maximize is not None:
        return bool(question.maximize)
    if question.takes_rates:
        return True
    by_name = _is_bandwidth(extract.value_name) or quantities.is_reward(extract.value_name)
    if question.objective == "bottleneck" and by_name is not None:
        return by_name
    plainly = _plainly(extract)
    return question.entry.rewards if plainly is None or question.entry.routes else plainly


def _plainly(extract: Extract) -> bool | None:
    return quantities.plainly_reward(extract.value_name) if extract.maximize is None else extract.maximize


def hints(question: Question, extract: Extract, means: Values, rewards: bool) -> list[str]:
    name = extract.value_name
    if question.maximize is None and question.is_sum and rewards is _plainly(extract) is not question.entry.rewards:
        noun, flags = ("rewards", _FLAGS) if rewards else ("costs", _FLAGS[::-1])
        return [f"By their name the values are {noun}, as with {flags[0]}; if they are not, add {flags[1]}."]
    if question.kind == "path" and question.is_sum and (hint := _fitting_objective(name, means)):
        return [hint]
    if question.maximize is not None or quantities.is_reward(name) is not (not rewards):
        return []
    if question.takes_rates:
        return [f"{quoted(name)} sounds like a cost, but the objective {question.objective} takes success rates."]
    if question.entry.routes:
        return [f"{quoted(name)} sounds like a reward, but routes take the least of it; choose a cost with --value."]
    noun, flag = ("cost", "--minimize") if rewards else ("reward", "--maximize")
    return [f"{quoted(name)} sounds like a {noun}; if it is one, add {flag}."]


def _fitting_objective(name: str, means: Values) -> str | None:
    if _is_bandwidth(name):
        remedy = "for the widest route, add --objective bottleneck"
        return f"{quoted(name)} looks like a bandwidth, which does not add up; {remedy}."
    words, fractions = set(spelling.words(name)), bool(means.min() >= 0 and means.max() <= 1)
    if quantities.is_reward(name) is False:
        return None
    remedy = "for the most reliable route, add --objective product"
    if words & _RATES or (fractions and words & _PROBABILITIES):
        scaled = "" if fractions else ", with rates from 0 to 1"
        return f"{quoted(name)} looks like a delivery rate, which does not add up; {remedy}{scaled}."
    # Costs that happen to be small are seldom crowded just below 1.
    if fractions and 0.5 < means.mean() < 1:
        return f"All values are from 0 to 1. If they are delivery rates, they do not add up; {remedy}."
    return None


def _is_bandwidth(name: str) -> bool:
    named = not _BANDWIDTHS.isdisjoint([*spelling.words(name), spelling.plain(name)])
    return named or name.lower().rstrip(")] ").endswith(_BIT_RATES)
