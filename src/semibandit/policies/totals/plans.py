"""Which rule learns from totals."""

from ..._core.plan import Plan, PolicySetting
from ..base import Policy
from ..modifiers.base import Modifier
from .diagonal import diagonal_thompson
from .linear import MOST_VARIABLES, linear_thompson


def plan_for_totals(policy: Policy, setting: PolicySetting) -> Plan:
    """`auto` is a linear model. Any other policy runs as it is, on equal shares of each total."""
    modifiers, inner, count = list[Modifier](), policy, len(setting.tally.weights)
    while isinstance(inner, Modifier):
        modifiers.insert(0, inner)
        inner = inner.policy
    if inner.sb_spec != "auto":
        plan = policy.sb_plan(setting)
        # The shares of a total already hold the noise of all its variables. Rounding each at random would double that
        # noise, and a posterior that is too narrow for its noise can stay on a wrong action.
        setting.tally.keeps_hits = False
        # A policy that is credited with whole actions adds the shares up again.
        if not plan.credit.function and setting.tally.max_size > 1:
            plan.add_note(
                f"{policy.name} learns from an equal share of each total for every variable, which can mislead it "
                "where actions overlap; auto has no such bias"
            )
        return plan
    if count <= MOST_VARIABLES and not modifiers:
        return linear_thompson(setting.tally)
    plan = diagonal_thompson(setting.tally)
    for modifier in modifiers:
        modifier.sb_extend(plan, setting)
    limit = "cannot forget" if modifiers else f"takes at most {MOST_VARIABLES:,} variables, not {count:,}"
    plan.add_note(
        f"linear Thompson sampling {limit}, so {policy.name} runs a form of it that leaves out the correlations "
        "between variables, and learns more slowly"
    )
    return plan
