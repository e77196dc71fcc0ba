"""RapidOCR as its own users run it, to measure beside ours. It runs on one core, as we do."""

import re
from collections.abc import Collection, Iterable
from importlib import import_module

from hatlekha.arrays import Grey
from hatlekha.numbers.spelling import spell


def _longest_number(texts: Iterable[str]) -> str:
    found = [number for text in texts for number in re.findall("[0-9][0-9.,/]*", text.replace(" ", ""))]
    return spell(max(found, key=len)) if found else ""


class RapidOcr:
    def __init__(self) -> None:
        threads = {f"EngineConfig.onnxruntime.{kind}_op_num_threads": 1 for kind in ("intra", "inter")}
        self._engine = import_module("rapidocr").RapidOCR(params={"Global.log_level": "critical", **threads})

    def lines(self, grey: Grey) -> list[str]:
        return list(self._engine(grey, use_det=True, use_cls=True, use_rec=True).txts or ())

    def number(self, grey: Grey) -> str:
        """Its longest number. If its detector finds none, its recogniser is given the whole crop."""
        return _longest_number(self.lines(grey)) or self.number_in_crop(grey)

    def number_in_crop(self, grey: Grey) -> str:
        """By its recogniser alone, as its users read a crop."""
        return _longest_number(self._engine(grey, use_det=False, use_cls=False, use_rec=True).txts or ())

    def postal_code(self, grey: Grey, length: int, codes: Collection[str]) -> str:
        """The last number of the right length that is in the directory, or else the last of that length."""
        half = length // 2
        pattern = rf"(?<![0-9])(?<![0-9]{{3}}[ -])([0-9]{{{half}}}) ?([0-9]{{{length - half}}})(?![ -]?[0-9])"
        found = ["".join(parts) for text in self.lines(grey) for parts in re.findall(pattern, text)]
        return ([code for code in found if code in codes] or found or [""])[-1]
