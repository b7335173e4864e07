"""Every tuned number of `auto` and of the handling of failures, with its reason.

They are fields and not module constants, so that `python -m benchmarks.regret parts` can turn each part off. Users
cannot set them.
"""

from .struct import Struct


class Tuning(Struct):
    """Experience is the number of values so far, over the number of variables."""

    # Judging a value.

    #: A spike lies so many standard deviations out, those of its variable and of the network together. No
    #: distribution puts more than 2% of its values there.
    far: float = 8.0
    #: How many like events in a row are no accident: values at a new level, uses with no answer, actions that fail.
    few: float = 3.0
    #: How many events make an average of how a variable or the network behaves of late.
    recent: float = 30.0

    # The forecast.

    #: The lead of independent rounds over the other models, in squared errors: odds of 55 to 1. A false belief in
    #: drift means exploring for ever.
    head_start: float = 8.0
    #: Models whose errors are within so much of the best one's share the forecast, since real errors have heavy
    #: tails and the lead changes often.
    blend: float = 60.0
    #: The values for which errors count, so that a network can change its character.
    memory: float = 10_000.0
    #: The whole network counts as so many values of one variable. A new one starts from the others, and one that
    #: differs can still show it.
    pooled_values: float = 500.0
    #: The most of a shift in the variables just seen that is carried over to the others.
    coupling: float = 1.0

    # Hope.

    #: The experience at which hope for a mean reaches the best possible value. Exploring pays only if the run goes on.
    full_hope: float = 250.0
    #: The same for a variable with no value. By then, trying everything once is a small part of the run.
    full_hope_unseen: float = 15.0
    #: Any run is taken to last so many more rounds, so a small problem tries everything at once.
    horizon: float = 50.0
    #: The standard deviations of hope for a changed state. It is small, as that news will fade.
    curiosity: float = 0.2
    #: A variable that has never paid is credited with so many times the best value, for each unit of ln(experience).
    #: The others say nothing of its prize.
    unseen_prize: float = 0.5
    #: From so many variables that always have the best value seen, it looks like a ceiling, as a rate of 1 is.
    ceiling: float = 4.0
    #: The budget for second looks, in units of what the best variable loses against its best values.
    looks: float = 1.0
    #: The experience at which they have all of it. A short run could not earn them back.
    full_looks: float = 500.0

    # Outages.

    #: In rounds. Spikes and failures fade, so that a variable that was mended gets another chance.
    half_life: float = 1000.0
    #: The rounds before a first retry, and for which an outage is taken to last until more is known.
    first_wait: float = 4.0
    #: The most rounds between retries, which bounds how late a recovery is seen.
    longest_wait: float = 256.0
    #: How many spikes or failures of its own the network's count as for a variable.
    neighbours: float = 1.0

    # Silence.

    #: A silence is an outage when it is so many times as long as usual, which chance brings about once in 400 times.
    long_silence: float = 6.0
    #: Shares of answers get so many standard errors of doubt, since a user may report only a sample.
    answer_errors: float = 2.5

    # Probes.

    #: For each probe that goes by relevance, so many go round in turn, so that no variable stays unseen.
    rotation: float = 0.4
