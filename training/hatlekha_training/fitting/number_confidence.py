"""Calibrate a line network's confidence on sources that it was not fitted on."""

from sklearn.linear_model import LogisticRegression

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS, EXPERIMENTAL
from hatlekha.numbers.decoder import NumberDecoder
from hatlekha.numbers.field import find_number
from hatlekha.numbers.grammar import interpret
from hatlekha.recognition.network import LineNetwork
from hatlekha.store.calibrators import NumberCalibrator, evidence
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.strings import right_numbers
from hatlekha_training.progress import progress

_HOPELESS = 0.2  # Below this probability nothing is accepted, and the fit should not bend to suit it.


def fit_calibrator(network: LineNetwork, unseen: Samples) -> NumberCalibrator:
    scripts = {name: CHARSETS[name] for name in DIGIT_CHARSETS if name not in EXPERIMENTAL}
    decoder, odds, right = NumberDecoder(network, scripts, interpret), [], []
    for grey, text in progress(list(zip(unseen.images, unseen.labels.tolist(), strict=True)), "calibrating"):
        nbest = find_number(decoder, grey)
        if nbest and nbest.has_digits and nbest.probability > _HOPELESS:
            odds.append(evidence(*nbest.standing))
            right.append(nbest.best.number.number in right_numbers(text))
    line = LogisticRegression(C=100).fit(odds, right)
    slope, lead = line.coef_[0].round(3).tolist()
    return NumberCalibrator(slope=slope, lead=max(lead, 0), offset=round(float(line.intercept_[0]), 3))
