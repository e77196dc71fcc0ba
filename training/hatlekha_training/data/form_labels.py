"""A form's labels.csv, however a spreadsheet has saved it, as the answers that a right reading gives."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from hatlekha import Template
from hatlekha.charsets import ascii_digits
from hatlekha.errors import InvalidData
from hatlekha.files.tables import Exactly, heading_of, read_table, separator_of
from hatlekha.forms.schema import OPTION_SEPARATOR, AnyField, ChoiceField, WrittenField
from hatlekha.numbers.dates import DATE_ORDERS, iso_date
from hatlekha.numbers.spelling import OTHER_SIGNS, SURE_MARK, mixes_scripts, spell

NO_LABEL = "unknown"
UNREADABLE = "?"
_FILE = ["file", "filename"]
_TICKS = dict.fromkeys(("true", "yes", "y", "1", "x", "✓", "✔", "হ্যাঁ"), "true")
_TICKS |= dict.fromkeys(("false", "no", "n", "0", "", "না"), "false")
_TOTALS = ("", "total", "totals", "sum", "grandtotal", "মোট")
_NAMED_MONTHS = ("%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])(\d{2,3}(?P=mark))*\d{3}")
_COULD_BE_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_AS_WRITTEN = re.compile(r"\d+([/:.-]\d+)+")  # Such as 34/50 or 5:20.


def _in_ascii(label: str) -> str:
    return "".join(ascii_digits(one) or OTHER_SIGNS.get(one, one) for one in unicodedata.normalize("NFKC", label))


def _amount_parts(label: str) -> tuple[str, str] | None:
    """Its sign, and its digits with their points and commas, without any currency or spaces."""
    bare = "".join(c for c in _in_ascii(label) if unicodedata.category(c) not in ("Sc", "Zs") and c not in "'’")
    found = re.fullmatch(r"([+-]?)([\d.,]*\d)|\(([\d.,]*\d)\)|([\d.,]*\d)-", bare)
    return found and (("-", found[3] or found[4]) if not found[2] else (found[1].strip("+"), found[2]))


def _shown_decimal_mark(digits: str) -> str | None:
    """The one that this number proves the file to have."""
    marks = re.findall("[.,]", digits)
    if not marks or _COULD_BE_EITHER.fullmatch(digits):
        return None
    if _GROUPED.fullmatch(digits):
        return "." if marks[0] == "," else ","
    return marks[-1] if marks.count(marks[-1]) == 1 else None


def _amount(label: str, decimal_mark: str | None, decimals: int | None) -> str:
    if mixes_scripts(label):
        raise ValueError("has digits of two scripts. Write it in one, or in 0 to 9")
    if re.fullmatch(rf"-?\d*\{SURE_MARK}\d+", _in_ascii(label)):
        return spell(_in_ascii(label))
    if (parts := _amount_parts(label)) is None or (parts[1].count(".") > 1 and not _GROUPED.match(parts[1])):
        if _AS_WRITTEN.fullmatch(written := _in_ascii(label)):
            return written
        raise ValueError("is not a plain number. Give the column the format Text, and save it again")
    sign, digits = parts
    if _COULD_BE_EITHER.fullmatch(digits) and decimals in (0, 3) and not (decimals == 0 and digits.endswith("000")):
        return sign + re.sub("[.,]", "." if decimals else "", digits)
    if _COULD_BE_EITHER.fullmatch(digits) and decimal_mark is None:
        raise ValueError("may be a fraction or thousands. Write it without a separator of thousands")
    mark = _shown_decimal_mark(digits) or decimal_mark or "."
    whole, _, fraction = digits.partition(mark)
    return f"{sign}{re.sub('[.,]', '', whole) or 0}{'.' * bool(fraction)}{fraction}"


def _dates_of(label: str) -> dict[str, str]:
    """The date that it is in each order in which it is one."""
    text = re.sub(r"[ T]0?0:00(:00)?(\.0+)?Z?$| 12:00(:00)? AM$", "", _in_ascii(label))
    for pattern in _NAMED_MONTHS:
        with suppress(ValueError):
            day = datetime.strptime(" ".join(re.findall(r"\w+", text)), pattern).date()
            return dict.fromkeys(DATE_ORDERS, day.isoformat())
    groups = re.split(r"[-/. ]+", text) if re.fullmatch(r"[\d/. -]+", text) else []
    if len(groups) == 3 and len(groups[0]) == 4:
        return dict.fromkeys(DATE_ORDERS, date) if (date := iso_date(groups, "ymd")) else {}
    return {order: date for order in DATE_ORDERS if groups and (date := iso_date(groups, order))}


def _date(label: str, orders: Collection[str]) -> str:
    if len(dates := {date for order, date in _dates_of(label).items() if order in orders}) != 1:
        raise ValueError(f"{'may be more than one date' if dates else 'is not a date'}. Write dates as 2024-03-12")
    return dates.pop()


def _options(label: str, field: ChoiceField) -> str:
    def folded(name: str) -> str:
        return re.sub(r"(?<=\d)[.,]0+$", "", _in_ascii(name.strip())).casefold()

    names = []
    for part in label.split(OPTION_SEPARATOR) if field.multiple else [label]:
        alike = [part] if part in field.options else [name for name in field.options if folded(name) == folded(part)]
        if len(alike) != 1:
            raise ValueError(f"is not one of its options, which are {', '.join(field.options)}")
        names += alike
    return OPTION_SEPARATOR.join(name for name in field.options if name in names)


class _Conventions:
    """How one file writes its numbers and dates, by what all its labels show."""

    def __init__(self, labels: list[tuple[AnyField, str]], separator: str) -> None:
        numbers = [(field, label) for field, label in labels if field.kind == "number"]
        amounts = filter(None, (_amount_parts(label) for field, label in numbers if not vars(field)["date_order"]))
        marks = {_shown_decimal_mark(digits) for _, digits in amounts} - {None}
        # Spreadsheets part cells by semicolons where the comma is the decimal mark.
        self._decimal_mark = marks.pop() if len(marks) == 1 else None if marks or separator == ";" else "."
        dates = filter(None, (_dates_of(label) for field, label in numbers if vars(field)["date_order"]))
        self._date_orders = set(DATE_ORDERS).intersection(*dates) or set(DATE_ORDERS)

    def answer(self, field: AnyField, label: str) -> str:
        """Raises a `ValueError` that says what is wrong with the label."""
        if label.casefold() in (NO_LABEL, UNREADABLE) and label not in getattr(field, "options", ()):
            return label.casefold()
        if field.kind == "tick":
            if label.casefold() not in _TICKS:
                raise ValueError("is neither true nor false")
            return _TICKS[label.casefold()]
        if not label:
            return label
        if isinstance(field, ChoiceField):
            return _options(label, field)
        if not isinstance(field, WrittenField) or field.kind not in ("number", "postal-code"):
            return label
        given = field.parameters()
        if "date_order" in given:
            return _date(label, self._date_orders)
        return _amount(label, self._decimal_mark, 0 if field.kind == "postal-code" else given.get("decimals"))


def _headings(fields: dict[str, AnyField]) -> dict[str, list[str]]:
    """What each field's column may be called. Names such as q1.1 and q11 are told apart by their spelling."""
    names = [*_FILE, *(field.name for field in fields.values())]
    alike, alike_but_for_case = Counter(map(heading_of, names)), Counter(map(str.casefold, names))
    columns: dict[str, list[str]] = {}
    for key, field in fields.items():
        name, is_file = field.name, heading_of(field.name) in _FILE
        cases = [name.lower(), name.upper(), name.title()] * (alike_but_for_case[name.casefold()] == 1)
        spellings = [key] if is_file else [key, name, *cases]
        columns[key] = [*map(Exactly, spellings), *[heading_of(name)] * (alike[heading_of(name)] == 1)]
    return columns


def read_form_labels(table: Path, template: Template) -> list[tuple[str, dict[str, str]]]:
    """Each page's file, and the answer of each field that has a column. A last row of totals is left out."""
    fields = {f"field:{field.name}": field for field in template.spec.all_fields}
    columns = _headings(fields)
    rows = list(read_table(table, {"file": _FILE, **columns}, ["file"], keeps_missing=False))
    if rows and heading_of(rows[-1][1]["file"]) in _TOTALS and not (table.parent / rows[-1][1]["file"]).is_file():
        rows.pop()
    if not rows or len(rows[0][1]) < 2:
        raise InvalidData(f"{table.name} needs a row for each page, and a column for a field of the template.")
    labels = [(fields[key], label) for _, row in rows for key, label in row.items() if key != "file"]
    conventions, pages = _Conventions(labels, separator_of(table, {"file": _FILE})), list[tuple[str, dict[str, str]]]()
    for line, row in rows:
        if not (file := row.pop("file")):
            raise InvalidData(f"{table.name}, line {line}: the row names no file.")
        pages.append((file, answers := {}))
        for key, label in row.items():
            try:
                answers[fields[key].name] = conventions.answer(fields[key], label)
            except ValueError as error:
                raise InvalidData(f"{table.name}, line {line}: {label!r}, for {fields[key].name}, {error}.") from None
    return pages
