"""How the bundled text model is fitted and calibrated."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from hatlekha.recognition.bangla_tokens import TEXT_TOKENS
from hatlekha.recognition.network import LineNetwork
from hatlekha.store.catalogue import Store
from hatlekha.store.text_model import Decoding, TextModel
from hatlekha_training.corpus import PAGES, SEED, WORDS, Corpus
from hatlekha_training.data.loading import credits
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.text import calibrated, lexicon_file, text_model
from hatlekha_training.neural.line_network import fit_lines, new_line_stack, quantise_line_networks, warm_line_stack
from hatlekha_training.neural.training import Checkpoint
from hatlekha_training.scenes.prose import Prose
from hatlekha_training.scenes.scene import Draw
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.text import draw_text
from hatlekha_training.vocabulary import vocabulary_credit, with_places, word_frequencies

_FIRST_STEPS = 12_000
_FINAL_STEPS = 12_000
_FINAL_RATE = 0.4
_HEAD_STEPS = 10_000
_DIGITS_A_SOURCE = 4000


def text_scenes(corpus: Corpus, aligner: bytes | None) -> Draw:
    """With an `aligner`, which is an exported text network, real words are spliced too."""
    words, pages, network = corpus.strings(WORDS)[0], corpus.pages()[0], LineNetwork(aligner) if aligner else None
    prose = Prose(words, pages, corpus.syllables(), word_frequencies(), network)
    return partial(draw_text, prose, Sources(corpus.line_digits().draw(_DIGITS_A_SOURCE, SEED)))


def fit_text_network(corpus: Corpus, checkpoints: Path, start: bytes | None) -> bytes:
    """The int8 network. `start` is an exported text network, which takes the place of the first stage."""
    fit = partial(fit_lines, seed=SEED, names=TEXT_TOKENS)
    if start is None:
        stack, checkpoint = new_line_stack(SEED, TEXT_TOKENS), Checkpoint(checkpoints / "text-first.pt")
        start = fit(stack, text_scenes(corpus, None), _FIRST_STEPS, checkpoint=checkpoint, eval_mode_share=0.55)
    draw = text_scenes(corpus, start)
    stack, checkpoint = warm_line_stack(start, draw, SEED, TEXT_TOKENS), Checkpoint(checkpoints / "text-final.pt")
    return quantise_line_networks(draw, fit(stack, draw, _FINAL_STEPS, checkpoint=checkpoint, rate=_FINAL_RATE))


def fit_text_head(corpus: Corpus, checkpoints: Path, aligner: bytes) -> bytes:
    """The second network: a head on PP-OCR's frozen backbone. Its seed gives it other scenes than the first."""
    stack, checkpoint = new_line_stack(SEED, TEXT_TOKENS, has_backbone=True), Checkpoint(checkpoints / "text-head.pt")
    draw = text_scenes(corpus, aligner)
    return fit_lines(stack, draw, _HEAD_STEPS, SEED + 1, checkpoint, names=TEXT_TOKENS, eval_mode_share=0.55)


def build_text_model(networks: Sequence[bytes], corpus: Corpus) -> TextModel:
    (words, validation), pages, frequencies = corpus.strings(WORDS), corpus.pages()[0], word_frequencies()
    written = Samples.of([page.grey for page in pages], [page.text for page in pages], PAGES)
    digits = corpus.line_digits().draw(_DIGITS_A_SOURCE, SEED)
    data = [*credits(Samples.join([words, written, corpus.syllables(), digits])), vocabulary_credit(len(frequencies))]
    lexicon = lexicon_file(with_places(frequencies, Store().directory("BD")))
    return calibrated(text_model(networks, lexicon, Decoding(), data), validation, SEED)
