"""The public data sets that we know: credit, terms, source, and which part is for testing."""

from dataclasses import dataclass, field
from typing import Literal

_CMATER = "Das et al. 2012, CMATER, Jadavpur University"
_CMATER_TERMS = "free for non-commercial use"
_CMATER_HOME = "https://github.com/prabhuomkar/CMATERdb"
_UNCONFIRMED = "not confirmed"
_UNSTATED = "none stated"
_BANGLAWRITING = "Mridha et al. 2021", "reported as CC BY-NC 3.0", "doi 10.17632/r43wkvdk4w.1"
_OPEN_MCR = "iansan5653 on GitHub", "GPL-3.0; the sheet is CC BY-NC-SA", "https://github.com/iansan5653/open-mcr"
_EVALUATION_HELPER = "EvaluationHelper on GitHub", _UNSTATED, "https://github.com/EvaluationHelper/EvaluationHelper-NN"


@dataclass(frozen=True)
class Download:
    base: str
    files: dict[str, tuple[str, str]]
    """Our name for each file, to its name at the source and `algorithm:digest`."""


@dataclass(frozen=True)
class KnownSet:
    content: str
    credit: str
    terms: str
    source: str
    digits: str = ""
    """The charset whose digits its labels 0 to 9 stand for."""
    held_out: Literal["", "fifth", "quarter", "odd"] = ""
    """The test part of a set that comes with no split. An `odd` set is never fitted on."""
    download: Download | None = field(default=None, repr=False)


def _cmater(content: str, script: str, train: str, test: str) -> KnownSet:
    files = {
        "train.npz": ("training-images.npz", f"sha256:{train}"),
        "test.npz": ("testing-images.npz", f"sha256:{test}"),
    }
    download = Download(f"{_CMATER_HOME}/raw/master/datasets/{script}-numerals/", files)
    return KnownSet(content, _CMATER, _CMATER_TERMS, _CMATER_HOME, f"{script}-digits", download=download)


_MNIST_HOME = "https://ossci-datasets.s3.amazonaws.com/mnist/"
_MNIST_MD5 = {
    "train-images-idx3-ubyte.gz": "f68b3c2dcbeaaa9fbdd348bbdeb94873",
    "train-labels-idx1-ubyte.gz": "d53e105ee54ea40749a09fcbcd1e9432",
    "t10k-images-idx3-ubyte.gz": "9fb629c4189551a2d022fa330f9573f3",
    "t10k-labels-idx1-ubyte.gz": "ec29112dd5afa0611ce80d1b7f02629c",
}

KNOWN_SETS = {
    "cmaterdb-3.1.1": _cmater(
        "Bangla digits",
        "bangla",
        "502957392649eecad013ac425b54fecc6d06dbc06bc647a46b0cfc6b96e2c130",
        "d1c9780ba5decc135175a021bd29961cd7316db009f428d8c04b84ba36a6d67a",
    ),
    "cmaterdb-3.2.1": _cmater(
        "Devanagari digits",
        "devanagari",
        "e690d54f7c82e12e3c5ba99221672dc3fc7b6ad493e495077f7e26332558ae86",
        "1636fa10484100486b96a3e938cee4c6adeddcfb1e91c9dbb5166fb9a260216d",
    ),
    "cmaterdb-3.4.1": _cmater(
        "Telugu digits",
        "telugu",
        "32f9b5b135c8084f0cf646bc6a70358767653b1f8c6d19bd64ad5d5cbf1d9467",
        "182806a45091da53b4ad98d4425130c0ebbf9bc1bf50fb58b3e5ea65ee33c7c6",
    ),
    "cmaterdb-3.3.1": KnownSet("Arabic digits", _CMATER, _CMATER_TERMS, "CMATER, Jadavpur University", "arabic-digits"),
    "cmaterdb-3.1.2": KnownSet("50 Bangla letters", _CMATER, _CMATER_TERMS, "CMATER, Jadavpur University"),
    "cmaterdb-3.1.2-large": KnownSet(
        "the same letters, from the full-size files", _CMATER, _CMATER_TERMS, "CMATER, Jadavpur University"
    ),
    "bengaliai-graphemes": KnownSet(
        "Bangla letters and conjuncts with their signs",
        "Alam et al. 2021, Bengali.AI, arXiv:2010.00170",
        _UNCONFIRMED,
        "Bengali.AI",
    ),
    "banglalekha": KnownSet(
        "Bangla letters, digits and compounds; the compounds' Unicode names are model-labelled",
        "Biswas et al. 2017, arXiv:1703.10661",
        "reported as CC BY 4.0, not confirmed",
        "https://data.mendeley.com/datasets/hf6sf8zrkc/2",
    ),
    "numtadb": KnownSet(
        "Bangla digits",
        "Alam et al. 2018, Bengali.AI, arXiv:1806.02452",
        "reported as CC BY-SA 4.0, not confirmed",
        "Bengali.AI",
        "bangla-digits",
    ),
    "dhcd": KnownSet("Devanagari consonants and digits", "Acharya, Pant and Gyawali 2015", _UNCONFIRMED, "its authors"),
    "madbase": KnownSet("Arabic digits", "Abdelazeem and El-Sherif", _UNCONFIRMED, "its authors", "arabic-digits"),
    "mnist": KnownSet(
        "Latin digits",
        "LeCun, Cortes and Burges",
        _UNCONFIRMED,
        _MNIST_HOME,
        "latin-digits",
        download=Download(_MNIST_HOME, {name: (name, f"md5:{digest}") for name, digest in _MNIST_MD5.items()}),
    ),
    "usps": KnownSet(
        "Latin digits from envelopes", "Hull 1994; LeCun et al. 1990", _UNCONFIRMED, "its authors", "latin-digits"
    ),
    "cvl": KnownSet(
        "Latin digits in European hands",
        "Diem et al. 2013, TU Wien",
        "reported as CC BY-NC 4.0, not confirmed",
        "TU Wien's Computer Vision Lab",
        "latin-digits",
    ),
    "assamese-pen-digits": KnownSet(
        "Bangla-script digits from Assam, drawn on a tablet",
        "the copy by ghoshsoulib on GitHub",
        _UNSTATED,
        "https://github.com/ghoshsoulib/Numeral-Recognition",
        "bangla-digits",
    ),
    "odia-digit-sheets": KnownSet(
        "Odia digits in pencil, from four sheets",
        "iamdaviddunlap on GitHub",
        _UNSTATED,
        "https://github.com/iamdaviddunlap/handwritten-digit-classifier",
        "odia-digits",
    ),
    "hoda": KnownSet(
        "Persian digits", "Khosravi and Kabir 2007", "non-commercial research", "its authors", "persian-digits"
    ),
    "kannada-sheets": KnownSet(
        "Kannada digits, cut from the raw sheets",
        "Prabhu 2019, Kannada-MNIST",
        "citation asked",
        "its author",
        "kannada-digits",
    ),
    "gujarati-digits": KnownSet(
        "Gujarati digits, said to be by 16 writers",
        "jaymistry456 on GitHub",
        _UNSTATED,
        "https://github.com/jaymistry456/gujarati-handwritten-numeral-recognition",
        "gujarati-digits",
    ),
    "gurmukhi-digits": KnownSet(
        "Gurmukhi digits by very few writers",
        "siddharthapramanik771 on GitHub",
        _UNSTATED,
        "https://github.com/siddharthapramanik771/Gurmukhi-Handwritten-Digit-Classification",
        "gurmukhi-digits",
    ),
    "clinic-cells": KnownSet(
        "cells of clinic logbooks in the Congo, labelled with their signs",
        "Charitable Analytics International, the Meza OCR challenge",
        _UNSTATED,
        "Charitable Analytics International",
    ),
    "parish-years": KnownSet(
        "years from the date cells of Danish registers", "Cabello Piqueras et al., ICFHR 2022", _UNSTATED, "its authors"
    ),
    "tally": KnownSet(
        "counts in boxes on Indonesia's 2024 tally sheets, under forms/",
        "zidanqrs on GitHub; the blank form is from kawalc1",
        "none stated; the blank form is MIT",
        "https://github.com/zidanqrs/Number-Paslon-Detection",
    ),
    "answer-sheet-a": KnownSet(
        "lettered bubbles in pencil, under forms/; the ID columns are model-labelled", *_OPEN_MCR
    ),
    "answer-sheet-b": KnownSet("a later printing of the same sheet, under forms/", *_OPEN_MCR),
    "questionnaire": KnownSet("crosses in small boxes, under forms/; model-labelled", *_EVALUATION_HELPER),
    "crossed-boxes": KnownSet("that questionnaire's boxes, cut out and labelled empty or marked", *_EVALUATION_HELPER),
    "german-places": KnownSet(
        "German towns and streets, mostly joined up", "a quarter of DHSD (Riaz et al. 2024)", "CC BY 4.0", "its authors"
    ),
    "capital-names": KnownSet(
        "names in block capitals, from French forms",
        "Kaggle's landlord/handwriting-recognition, by way of mcorgi on GitHub",
        "reported as CC0",
        "https://github.com/mcorgi/tuftsProject",
    ),
    "parish-numbers": KnownSet(
        "entry numbers in uncropped cells of Danish registers",
        "Cabello Piqueras et al., ICFHR 2022",
        _UNSTATED,
        "its authors",
    ),
    "banglawriting-words": KnownSet("Bangla words and numbers", *_BANGLAWRITING),
    "banglawriting-pages": KnownSet("pages of Bangla", *_BANGLAWRITING),
    "odia-digit-photos": KnownSet(
        "Odia digits by 3 or 4 writers",
        "SeZZor-cmd on GitHub",
        _UNSTATED,
        "https://github.com/SeZZor-cmd/Handwritten-Odia-Digit-Recognition-using-CNN",
        "odia-digits",
        held_out="fifth",
    ),
    "odia-vowel-photos": KnownSet(
        "Odia vowels by a few writers; which vowel each class stands for is model-labelled",
        "ASH1998 on GitHub",
        _UNSTATED,
        "https://github.com/ASH1998/Augmentation-of-ODIA-Hand-Written-Dataset",
        held_out="fifth",
    ),
    "ekush-digit-scans": KnownSet(
        "raw scans of Bangla digits, kept as the unseen source",
        "sabikrahat on GitHub; by their look from Ekush (Rabby et al. 2019)",
        "scholarly use",
        "https://github.com/sabikrahat/bangla_handwritten_math_solver",
        "bangla-digits",
        held_out="odd",
    ),
    "orand-car-a-strings": KnownSet(
        "amounts from real cheques",
        "ORAND-CAR-2014 (Diem et al. 2014), by way of Fzkuji on GitHub",
        _UNSTATED,
        "https://github.com/Fzkuji/Labeled_ORAND-CAR-A",
        held_out="quarter",
    ),
    "orand-car-b": KnownSet(
        "amounts from a second bank's cheques",
        "ORAND-CAR-2014 (Diem et al. 2014), by way of vijayendra-g on GitHub",
        _UNSTATED,
        "https://github.com/vijayendra-g/magnet",
    ),
    "paris-numbers": KnownSet(
        "entry numbers, days and fees in Paris notaries' registers, labelled with their points",
        "LECTAUREP, by way of HTR-United",
        "CC BY 4.0",
        "https://github.com/HTR-United/lectaurep-repertoires",
    ),
}
