"""Calibrate a line network's confidence on sources that it was not fitted on."""

from sklearn.linear_model import LogisticRegression

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS, EXPERIMENTAL
from hatlekha.lines.field import find_number
from hatlekha.lines.grammar import interpret
from hatlekha.lines.judge import Judge, evidence
from hatlekha.lines.looking import Looker
from hatlekha.lines.network import LineNetwork
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.strings import right_numbers
from hatlekha_training.progress import progress

_HOPELESS = 0.2  # Below this chance nothing is accepted, and the fit should not bend to suit it.


def fit_judge(network: LineNetwork, unseen: Samples) -> Judge:
    scripts = {name: CHARSETS[name] for name in DIGIT_CHARSETS if name not in EXPERIMENTAL}
    looker, odds, right = Looker(network, scripts, interpret), [], []
    for grey, text in progress(list(zip(unseen.images, unseen.labels.tolist(), strict=True)), "calibrating"):
        finding = find_number(looker, grey)
        if finding and finding.has_digits and finding.chance > _HOPELESS:
            odds.append(evidence(*finding.standing))
            right.append(finding.best.number.number in right_numbers(text))
    line = LogisticRegression(C=100).fit(odds, right)
    slope, lead = line.coef_[0].round(3).tolist()
    return Judge(slope=slope, lead=max(lead, 0), offset=round(float(line.intercept_[0]), 3))
