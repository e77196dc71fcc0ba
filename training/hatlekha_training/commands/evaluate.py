"""Measure a model on the test part of some data."""

import io
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np

from hatlekha import Reader
from hatlekha.charsets import DEFAULT_CHARSET
from hatlekha.errors import InvalidData, InvalidParameter
from hatlekha.store.catalogue import DEFAULT_METHOD
from hatlekha.store.provenance import Score
from hatlekha.store.selection import AUTO, charset_list
from hatlekha.text.kind import Languages
from hatlekha_training.commands.options import add_encoding, add_seed, each_method, positive
from hatlekha_training.corpus import DIGITS, GRAPHEMES, WORDS
from hatlekha_training.data.form_fields import TEMPLATE_FILE, labelled_forms, template_of
from hatlekha_training.data.loading import load, load_charset, set_name
from hatlekha_training.data.samples import Samples
from hatlekha_training.data.table_labels import labelled_tables
from hatlekha_training.evaluation.characters import accepted_non_characters, read_characters
from hatlekha_training.evaluation.composed import compose_codes, digit_sources, page_errors
from hatlekha_training.evaluation.english import english_choice_outcomes, text_outcomes
from hatlekha_training.evaluation.envelopes import ENVELOPE, NO_CODE, compose_envelopes
from hatlekha_training.evaluation.forms import read_forms
from hatlekha_training.evaluation.metrics import Outcomes, score_table, summary
from hatlekha_training.evaluation.report import folder_for, report, write_results
from hatlekha_training.evaluation.strings import read_strings
from hatlekha_training.evaluation.tables import read_tables
from hatlekha_training.evaluation.text import Errors, choice_outcomes, choosable, load_texts, read_texts, word_outcomes
from hatlekha_training.evaluation.troubles import EXPECTED, NAMED_CHARSETS, TROUBLES, draw_trouble
from hatlekha_training.evaluation.worst_lines import draw_worst_lines
from hatlekha_training.fitting.models import Job
from hatlekha_training.fitting.own_data import fit_own
from hatlekha_training.progress import progress
from hatlekha_training.recipes import RECIPES
from hatlekha_training.synthesis.strings import STYLES

_UNKNOWN = "unknown"
_TROUBLES = "troubles"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--data", type=Path, nargs="+", required=True, help="as for fit; data with no split is used whole"
    )
    kinds = ("character", "number", "postal-code", "text", "form", "table", "page", "non-character")
    parser.add_argument("--as", dest="kind", choices=kinds, default="character", help="what each image holds")
    parser.add_argument(
        "--method",
        dest="methods",
        nargs="+",
        default=[None],
        metavar="METHOD",
        help="for characters, also several or all (default: cnn)",
    )
    parser.add_argument("--charset", help="(default: bangla-digits, or for numbers and codes auto)")
    parser.add_argument("--country", default="BD", help="of postal codes (default: %(default)s)")
    parser.add_argument("--template", type=Path, help=f"of forms (default: the {TEMPLATE_FILE} in or beside the data)")
    parser.add_argument("--store", type=Path, help="default: the bundled store")
    parser.add_argument("--overlay", action="store_true", help="with the bundled models beneath the store")
    parser.add_argument(
        "--out", type=Path, default="reports", help="for results files and pictures (default: %(default)s)"
    )
    parser.add_argument("--folds", type=positive, help="cross-validate the method on the training part instead")
    parser.add_argument(
        "--compose",
        nargs="+",
        choices=(*STYLES, "mixed", _UNKNOWN, ENVELOPE, NO_CODE, _TROUBLES),
        help="compose codes, envelopes or troubled numbers from single digits",
    )
    parser.add_argument(
        "--count",
        type=positive,
        help="composed codes of a style (1000), envelopes (500), pages (20), or others of a kind (200)",
    )
    parser.add_argument("--choices", type=positive, metavar="N", help="read each text as one of N labels too")
    parser.add_argument("--language", choices=get_args(Languages), help="(default: bn, or for tables auto)")
    add_seed(parser)
    add_encoding(parser)


def _cross_validate(arguments: Namespace) -> list[Score]:
    method, charset = arguments.method or "cnn", arguments.charset or DEFAULT_CHARSET
    if method not in RECIPES:
        raise InvalidParameter.choice("method", method, RECIPES)
    samples = load_charset(arguments.data, "train", charset, arguments.encoding)
    folds = samples.folds(arguments.folds, arguments.seed)
    if len(np.unique(folds)) < max(arguments.folds, 2):
        raise InvalidData("--folds must be 2 or more, and no more than the writers or the samples of a class.")
    job, parts = Job(method, charset, RECIPES[method], arguments.seed), []
    for fold in progress(range(arguments.folds), "folds"):
        parts.append(read_characters(fit_own(job, samples[folds != fold]).model, samples[folds == fold]))
        print(f"fold {fold + 1}: {parts[-1].right.mean():.2%}")
    images = samples.images[np.argsort(folds, kind="stable")]
    report(f"{method}, {arguments.folds}-fold", Outcomes.join(parts), images, arguments.out, by_class=True)
    return [Outcomes.join(parts).score(f"{arguments.folds}-fold")]


def _characters(reader: Reader, arguments: Namespace) -> list[Score]:
    model, scores = reader.store.model(arguments.charset, arguments.method), []
    for path in arguments.data:
        samples = load_charset([path], "test", model.manifest.charset, arguments.encoding)
        name = f"{model.manifest.charset}/{model.manifest.method} on {set_name(path)}"
        outcomes = read_characters(model, samples)
        report(name, outcomes, samples.images, arguments.out, by_class=True)
        scores.append(outcomes.score(set_name(path)))
        for label, row in outcomes.per_class().items():
            print(f"  {label}\tprecision {row['precision'] or 0:.2%}\trecall {row['recall']:.2%}\tof {row['samples']}")
    return scores


def _composed(reader: Reader, arguments: Namespace, sets: list[Samples]) -> Iterator[Samples]:
    named = {str(part.sources[0]): part for part in sets}
    syllables = named[GRAPHEMES].inverted() if GRAPHEMES in named else None
    glyphs = Samples.join([part for part in sets if part.sources[0] != WORDS] or sets).within(DIGITS).glyphs()
    directory, seed = reader.store.directory(arguments.country), arguments.seed
    for style in arguments.compose:
        if style == _TROUBLES:
            yield from filter(None, (draw_trouble(kind, glyphs, arguments.count or 200, seed) for kind in TROUBLES))
        elif style in (ENVELOPE, NO_CODE):
            yield compose_envelopes(directory, glyphs, named.get(WORDS), style, arguments.count or 500, seed, syllables)
        else:
            charsets = directory.charsets if arguments.charset in (None, AUTO) else charset_list(arguments.charset)
            sources = digit_sources(glyphs, charsets)
            if not sources or any(len(set(source.labels)) < 10 for source in sources):
                raise InvalidData(f"Composing needs all ten digits of one of {', '.join(charsets)}.")
            plain, count = style.replace(_UNKNOWN, "spaced"), arguments.count or 1000
            codes = compose_codes(directory, sources, plain, count, seed, style != _UNKNOWN)
            yield Samples.of(codes.images, codes.labels.tolist(), f"composed, {style}")


def _strings(reader: Reader, arguments: Namespace) -> None:
    country = arguments.country if arguments.kind == "postal-code" else None
    sets = [load(path, "test", arguments.encoding) for path in arguments.data]
    # Among words, only the numbers are strings.
    real = (part.numbers() if part.sources[0] == WORDS else part for part in sets)
    results = {}
    for samples in _composed(reader, arguments, sets) if arguments.compose else real:
        name = str(samples.sources[0])
        charset = arguments.charset or NAMED_CHARSETS.get(name, AUTO)
        results[name] = read_strings(reader, samples, country, charset, arguments.method, **EXPECTED.get(name, {}))
        report(name, results[name], samples.images, arguments.out, by_class=False)
    results.pop(f"composed, {_UNKNOWN}", None)
    if len(results) > 1:
        report("all together", Outcomes.join(list(results.values())), np.array([]), None, by_class=False)


def _texts_with_english(reader: Reader, arguments: Namespace) -> None:
    for path in arguments.data:
        samples, name = load_texts(path, arguments.encoding), set_name(path)
        readings = [reader.text(image, language=arguments.language) for image in progress(samples.images, "reading")]
        outcomes = text_outcomes(samples.labels.tolist(), readings)
        errors = Errors.of(outcomes.truths.tolist(), outcomes.answers.tolist())
        print(f"{name}: {errors.character_rate:.2%} character errors, ignoring case, accents, spaces and punctuation")
        report(name, outcomes, samples.images, arguments.out, by_class=False)
        if arguments.choices and len(set(outcomes.truths.tolist())) > 1:
            among, absent = english_choice_outcomes(reader, samples, arguments.choices, arguments.seed)
            print(f"  {summary(among.score(f'among {arguments.choices} choices'))}")
            print(f"  {summary(absent.score('not among them'))}")


def _texts(reader: Reader, arguments: Namespace) -> None:
    if arguments.language not in (None, "bn"):
        return _texts_with_english(reader, arguments)
    for path in arguments.data:
        samples, name = load_texts(path, arguments.encoding), set_name(path)
        labels, readings = samples.labels.tolist(), read_texts(reader, samples)
        errors, unaided = (
            Errors.of(labels, [one.text for one in some]) for some in (readings, read_texts(reader, samples, False))
        )
        print(f"{name}: {errors} in {errors.character_count} characters; without the word list {unaided}")
        scores = [words.score("its words")] if (words := word_outcomes(labels, readings)) else []
        if arguments.choices and len(set(choosable(samples).labels.tolist())) > 1:
            among, absent = choice_outcomes(reader, samples, arguments.choices, arguments.seed)
            scores += [among.score(f"among {arguments.choices} choices"), absent.score("not among them")]
        for score in scores:
            print(f"  {summary(score)}", flush=True)
        folder, rates = folder_for(name, arguments.out), (errors.character_rate, errors.word_rate)
        write_results(folder / "results.json", error_rates=rates, scores=[score.model_dump() for score in scores])
        draw_worst_lines(samples, readings, folder / "worst.png")


def _forms(reader: Reader, arguments: Namespace) -> None:
    for path in arguments.data:
        template = template_of(path, arguments.template)
        found = read_forms(reader, template, labelled_forms(path, "test", template))
        print(f"{template.name}: {found.aligned} of {found.pages} pages aligned")
        for group, (outcomes, crops) in found.groups.items():
            report(f"{template.name}, {group}", outcomes, crops, arguments.out, by_class=False)


def _tables(reader: Reader, arguments: Namespace) -> None:
    asked = {"charset": arguments.charset or AUTO, "language": arguments.language or "auto"}
    for path in arguments.data:
        found, name = read_tables(reader, labelled_tables(path, arguments.encoding), **asked), set_name(path)
        others = "".join(f"; not {page}" for page, is_exact in found.is_exact.items() if not is_exact)
        print(f"{name}: {sum(found.is_exact.values())} of {len(found.is_exact)} grids exact{others}")
        for group, (outcomes, crops) in found.groups.items():
            report(f"{name}, {group}", outcomes, crops, arguments.out, by_class=False)


def _drawn(reader: Reader, arguments: Namespace) -> None:
    is_page = arguments.kind == "page"
    model = (
        reader.page_model(arguments.charset, arguments.method, None)
        if is_page
        else reader.store.model(arguments.charset, arguments.method)
    )
    glyphs = load_charset(arguments.data, "test", model.manifest.charset, arguments.encoding).glyphs()
    if not is_page:
        for kind, share in accepted_non_characters(model, glyphs, arguments.count or 200, arguments.seed).items():
            print(f"{kind}: {share:.1%} accepted")
        return
    letters = glyphs.within([label for label in model.labels if not label.isdecimal()] or model.labels)
    for headline in (False, True):
        found = page_errors(reader, letters, headline, arguments.count or 20, arguments.seed, model)
        print(
            f"composed pages, {'headline' if headline else 'separate letters'}: "
            f"{found['errors']:.2%} errors in {found['letters']} letters "
            f"({found['best_guess_errors']:.2%} taking best hypotheses); "
            f"every line found on {found['all_lines_found']:.0%} of pages"
        )


def _compare(runs: list[Namespace], measure: Callable[[Namespace], list[Score]]) -> None:
    """Measure each method. Several get one table, in place of their own lines."""
    if len(runs) == 1:
        measure(runs[0])
        return
    with redirect_stdout(io.StringIO()):
        scores = [(one.method, score) for one in progress(runs, "methods") for score in measure(one)]
    print(score_table(scores))


def run(arguments: Namespace) -> None:
    if arguments.folds and arguments.kind != "character":
        raise InvalidParameter("--folds is for single characters.")
    if arguments.compose and arguments.kind not in ("number", "postal-code"):
        raise InvalidParameter("--compose needs --as postal-code or --as number.")
    if arguments.choices and arguments.kind != "text":
        raise InvalidParameter("--choices goes with --as text.")
    if arguments.template and arguments.kind != "form":
        raise InvalidParameter("--template goes with --as form.")
    if arguments.folds:
        return _compare(each_method(arguments, RECIPES), _cross_validate)
    reader = Reader(arguments.store, overlay=arguments.overlay)
    if arguments.kind == "character":
        offered = reader.store.methods.get(arguments.charset or reader.store.default_charset(), [DEFAULT_METHOD])
        return _compare(each_method(arguments, offered), partial(_characters, reader))
    only, *others = each_method(arguments, RECIPES)
    if others:
        raise InvalidParameter("Several methods are compared on single characters only.")
    measures = {"number": _strings, "postal-code": _strings, "text": _texts, "form": _forms, "table": _tables}
    measures.get(only.kind, _drawn)(reader, only)
