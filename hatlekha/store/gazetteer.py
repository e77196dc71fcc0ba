"""Which districts and states an address names, and whether a code lies in them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher, get_close_matches

_LONGEST_NAME = 4  # Words.
_SHORTEST_CLEAR = 4  # Letters. A shorter name turns up by accident.
_SHORTEST_FUZZY = 5  # Letters. A shorter name must match exactly.
_ALIKE = 0.8  # The similarity ratio from which a misread name still matches.
_CLEARLY_ALIKE = 0.79  # The same for a district that no code bears out.
_RIVAL = 0.65  # The same for another district that the words may be,
_LEAST_LEAD = 0.1  # which must lie so far behind.
_COMMON_PART = 5  # A word that is part of so many names is no misread one: Nagar is not Nagaur.
_SHORTEST_DISTRICT = 3  # Letters.
_STREET = re.compile(
    "road|rd|marg|street|st|lane|gate|nagar|colony|bazar|chowk|highway|bank|house|bhawan|kumar|singh|"
    "রোড|সডক|লেন|গেট|বাজার|ভবন|হাউস|ব্যাংক"
)
"""Agra Road is not in Agra."""
_STREET_WORDS = frozenset({"road", "marg", "street", "lane", "রোড", "সডক", "লেন"})
_NO_NAME = re.compile("(north|south|east|west|central|na)*")  # Delhi has districts that any address may seem to name.
_SPELT_ALIKE = str.maketrans("ীূণশষ", "িুনসস", "ঁ়")  # People spell a name with either.


def _words(text: str) -> list[str]:
    plain = re.sub("[^\0-\x7fঀ-ৣ।]", "", unicodedata.normalize("NFKD", text)).lower().translate(_SPELT_ALIKE)
    return re.findall("[a-z]+|[ঀ-ৣ]+", plain)


def names_a_street(line: str) -> bool:
    return not _STREET_WORDS.isdisjoint(_words(line))


def _key(name: str) -> str:
    return "".join(_words(name))


def _area(code: str) -> str:
    """A code's sorting area, which is its first half. A city's name is used all over it, across districts."""
    return code[: len(code) // 2]


def _phrases(line: str) -> set[str]:
    words = _words(line)
    return {
        "".join(words[start:stop])
        for start in range(len(words))
        for stop in range(start + 1, min(start + _LONGEST_NAME, len(words)) + 1)
        if not (stop < len(words) and _STREET.fullmatch(words[stop]))
    }


class Gazetteer:
    """The sorting areas of each district and each state."""

    def __init__(self, rows: Iterable[tuple[str, str, str]], local_names: Mapping[str, str]) -> None:
        self.districts: dict[str, set[str]] = defaultdict(set)
        self.regions: dict[str, set[str]] = defaultdict(set)
        rows = sorted({(_area(code), district, region) for code, district, region in rows})
        for area, district, region in rows:
            if not _NO_NAME.fullmatch(_key(district)):
                self.districts[_key(district)].add(area)
            self.regions[_key(region)].add(area)
        self.names = {_key(district): district for _, district, _ in rows if _key(district) in self.districts}
        """Each district as `places` spell it, by the key of its name in either script."""
        self.names |= {
            _key(local): self.names[_key(name)] for local, name in local_names.items() if _key(name) in self.names
        }
        for areas in (self.districts, self.regions):
            for local, name in local_names.items():
                if _key(name) in areas:
                    areas[_key(local)] |= areas[_key(name)]
        # Dhaka and Delhi are each a district, and also the region round it.
        self.districts = {name: areas | self.regions.get(name, set()) for name, areas in self.districts.items()}

    def is_region(self, district: str) -> bool:
        """Whether a region has its name, as with Dhaka."""
        return _key(district) in self.regions

    def lies_in(self, district: str, region: str) -> bool:
        return not self.districts[_key(district)].isdisjoint(self.regions[_key(region)])

    def district_in(self, line: str) -> str | None:
        """The district that a line of an address clearly names.

        A misread letter is forgiven if no other district is nearly as like the words. Dhaka may also be the
        region round another district that the line names.
        """
        likeness: dict[str, float] = {}
        matched: dict[str, str] = {}
        for phrase in (one for one in _phrases(line) if len(one) >= _SHORTEST_DISTRICT):
            if phrase not in self.names and sum(phrase in name for name in self.names) >= _COMMON_PART:
                continue
            for name in get_close_matches(phrase, self.names, 3, _RIVAL):
                own, district = SequenceMatcher(None, phrase, name).ratio(), self.names[name]
                if own > likeness.get(district, 0) and (own == 1 or len(name) >= _SHORTEST_FUZZY):
                    likeness[district], matched[district] = own, phrase
        clear = [one for one in likeness if likeness[one] >= _CLEARLY_ALIKE]
        # Pur is no district where the line says Rangpur.
        clear = [
            one
            for one in clear
            if not any(
                matched[one] in matched[other] != matched[one] and likeness[other] >= likeness[one] for other in clear
            )
        ]
        clear = [one for one in clear if not self.is_region(one)] or clear
        if not clear:
            return None
        best = max(clear, key=likeness.__getitem__)
        rivals = [one for one in likeness if one != best and (one in clear or matched[one] == matched[best])]
        least_lead = _LEAST_LEAD if likeness[best] < 1 else 1e-9
        return best if all(likeness[best] - likeness[one] >= least_lead for one in rivals) else None

    def named_in(self, lines: Sequence[str]) -> "Named":
        return Named(self, {phrase for line in lines for phrase in _phrases(line)})


@dataclass(frozen=True)
class Named:
    """The phrases of an address that may be places' names."""

    gazetteer: Gazetteer
    phrases: set[str]

    def _has(self, name: str) -> bool:
        """Whether the address has this name, give or take a misread letter."""
        if name in self.phrases or len(name) < _SHORTEST_FUZZY:
            return len(name) > 2 and name in self.phrases
        matcher = SequenceMatcher(None, b=name)
        for phrase in self.phrases:
            matcher.set_seq1(phrase)
            if matcher.real_quick_ratio() >= _ALIKE and matcher.quick_ratio() >= _ALIKE and matcher.ratio() >= _ALIKE:
                return True
        return False

    def _level(self, areas: dict[str, set[str]], code: str, others: Iterable[str] = ()) -> bool | None:
        """Whether the address names the code's own area among `areas`. None if it names none of them."""
        area = _area(code)
        own = [name for name, within in areas.items() if area in within]
        if any(map(self._has, [*own, *others])):
            return True
        is_elsewhere = any(len(phrase) >= _SHORTEST_CLEAR and phrase in areas for phrase in self.phrases)
        return False if is_elsewhere else None

    def has_district_of(self, code: str, offices: Iterable[str] = ()) -> bool | None:
        return self._level(self.gazetteer.districts, code, map(_key, offices))

    def agrees(self, code: str, offices: Iterable[str] = ()) -> bool | None:
        """Whether the address's places are the code's. None if it names none.

        A near spelling is enough to agree, but only an exact one to conflict.
        """
        district, region = self.has_district_of(code, offices), self._level(self.gazetteer.regions, code)
        return district if district is not None and (region is not False or not district) else region
