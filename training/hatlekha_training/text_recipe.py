"""How the bundled text model is fitted and calibrated."""

from functools import partial
from pathlib import Path

from hatlekha.recognition.bangla_tokens import TEXT_TOKENS
from hatlekha.store.catalogue import Store
from hatlekha.store.text_model import Decoding, TextModel
from hatlekha_training.corpus import PAGES, SEED, WORDS, Corpus
from hatlekha_training.data.loading import credits
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.text import calibrated, lexicon_file, text_model
from hatlekha_training.neural.line_network import fit_lines, new_line_stack, quantise_line_networks
from hatlekha_training.neural.training import Checkpoint
from hatlekha_training.scenes.prose import Prose
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.text import draw_text
from hatlekha_training.vocabulary import vocabulary_credit, with_places, word_frequencies

_STEPS = 12_000
_DIGITS_A_SOURCE = 4000


def fit_text_network(corpus: Corpus, checkpoints: Path) -> bytes:
    prose = Prose(corpus.strings(WORDS)[0], corpus.pages()[0], corpus.syllables(), word_frequencies())
    draw = partial(draw_text, prose, Sources(corpus.line_digits().draw(_DIGITS_A_SOURCE, SEED)))
    stack = new_line_stack(SEED, TEXT_TOKENS)
    checkpoint = Checkpoint(checkpoints / "text.pt")
    return quantise_line_networks(
        draw, fit_lines(stack, draw, _STEPS, SEED, checkpoint, names=TEXT_TOKENS, eval_mode_share=0.55)
    )


def build_text_model(network: bytes, corpus: Corpus) -> TextModel:
    (words, validation), pages, frequencies = corpus.strings(WORDS), corpus.pages()[0], word_frequencies()
    written = Samples.of([page.grey for page in pages], [page.text for page in pages], PAGES)
    digits = corpus.line_digits().draw(_DIGITS_A_SOURCE, SEED)
    data = [*credits(Samples.join([words, written, corpus.syllables(), digits])), vocabulary_credit(len(frequencies))]
    lexicon = lexicon_file(with_places(frequencies, Store().directory("BD")))
    return calibrated(text_model(network, lexicon, Decoding(), data), validation, SEED)
