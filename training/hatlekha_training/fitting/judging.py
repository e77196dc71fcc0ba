"""Calibrate a line network's confidence on sources that it was not fitted on."""

import numpy as np
from sklearn.linear_model import LogisticRegression

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS, EXPERIMENTAL, ascii_digits
from hatlekha.lines.field import find_number
from hatlekha.lines.grammar import interpret
from hatlekha.lines.judge import Judge, log_odds
from hatlekha.lines.looking import Looker
from hatlekha.lines.network import LineNetwork
from hatlekha_training.data.samples import Samples
from hatlekha_training.progress import progress

_HOPELESS = 0.2  # Below this chance nothing is accepted, and the fit should not bend to suit it.


def fit_judge(network: LineNetwork, unseen: Samples) -> Judge:
    scripts = {name: CHARSETS[name] for name in DIGIT_CHARSETS if name not in EXPERIMENTAL}
    looker, odds, right = Looker(network, scripts, interpret), [], []
    for grey, text in progress(list(zip(unseen.images, unseen.labels.tolist(), strict=True)), "calibrating"):
        finding = find_number(looker, grey)
        if finding and finding.has_digits and finding.chance > _HOPELESS:
            odds.append(log_odds(finding.chance))
            right.append(finding.best.number.number == ascii_digits(text))
    line = LogisticRegression(C=100).fit(np.array(odds)[:, None], right)
    return Judge(slope=round(float(line.coef_[0, 0]), 3), offset=round(float(line.intercept_[0]), 3))
