"""From the state of each box, as the mark network sees it, to the answer of a tick or a choice."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hatlekha.arrays import Array
from hatlekha.forms.schema import OPTION_SEPARATOR, ChoiceField, TickField
from hatlekha.results import Alternative, Reason

_MEANT_ALONE = 0.45
"""How often a mark that looks cancelled is only untidy, if no clear one stands beside it."""
_MEANT_BESIDE = 0.03
"""The same, if one does."""
_MEANT_UNTIDY = 0.8
"""The same, if it is the clearest itself. Scenes hold far more cancelled marks than real forms do."""
_PLAIN_MARK = 0.98
_SECOND_MARK_ODDS = 0.3
"""Beside a plain mark, where only one may be chosen. The network judges each box as if nothing else were known."""
_WORTH_NAMING = 0.05


class _State(NamedTuple):
    """The probabilities of a box's `MARK_STATES`."""

    empty: float
    marked: float
    cancelled: float
    hidden: float

    def p_chosen(self, meant: float) -> float:
        return self.marked + meant * self.cancelled

    def p_left(self, meant: float) -> float:
        return self.empty + (1 - meant) * self.cancelled


class MarkVerdict(NamedTuple):
    answer: str
    confidence: float
    reason: Reason | None
    alternatives: list[Alternative]


def _reason(states: Sequence[_State], takes_several: bool) -> Reason | None:
    """What keeps the group from being accepted at any threshold."""
    marks = sum(state.marked > 0.5 for state in states)
    if any(state.hidden > 0.5 for state in states):
        return "obscured"
    if marks > 1 and not takes_several:
        return "several_marks"
    return "struck_out" if not marks and any(state.cancelled > 0.5 for state in states) else None


def judge_marks(field: TickField | ChoiceField, probabilities: Array, threshold: float) -> MarkVerdict:
    """`probabilities` has a row for each of the field's boxes."""
    states = [_State(*row) for row in probabilities.tolist()]
    names = list(field.options) if isinstance(field, ChoiceField) else ["true"]
    takes_several = isinstance(field, TickField) or bool(field.multiple)
    clearest = max(states, key=lambda state: state.marked)
    meant = [_MEANT_UNTIDY if state is clearest else _MEANT_BESIDE for state in states]
    meant = meant if clearest.marked > 0.5 else [_MEANT_ALONE] * len(states)
    odds = [(state.p_chosen(share), state.p_left(share)) for state, share in zip(states, meant, strict=True)]
    ranked = sorted(range(len(states)), key=lambda place: -odds[place][0])
    chosen = [place for place in ranked if odds[place][0] > odds[place][1] + states[place].hidden]
    chosen = sorted(chosen) if takes_several else chosen[:1]
    prior = _SECOND_MARK_ODDS if clearest.marked > _PLAIN_MARK and not takes_several else 1
    own = (
        p_chosen if place in chosen else p_left / (p_left + prior * (1 - p_left))
        for place, (p_chosen, p_left) in enumerate(odds)
    )
    confidence = round(math.prod(own), 4)
    reason = _reason(states, takes_several) or ("low_confidence" if confidence < threshold else None)
    if reason is None and field.required and not chosen:
        reason = "missing"
    others = [place for place in ranked if place not in chosen and odds[place][0] > _WORTH_NAMING]
    answer = OPTION_SEPARATOR.join(names[place] for place in chosen)
    if isinstance(field, TickField):
        return MarkVerdict(answer or "false", confidence, reason, [])
    return MarkVerdict(answer, confidence, reason, [Alternative(names[at], round(odds[at][0], 4)) for at in others])
