"""A page of tables as a kind of reading."""

from typing import Any

from hatlekha.errors import InvalidParameter
from hatlekha.forms.reading import combined_version
from hatlekha.kind import Kind, Models, ReadPicture
from hatlekha.numbers.expectation import Expectation, NumberOptions
from hatlekha.results import SURE, Row, printable, verdict
from hatlekha.tables.answers import CellReader
from hatlekha.tables.number_cells import NumberReader
from hatlekha.tables.options import ColumnRule, TableOptions, column_rules, given_grids
from hatlekha.tables.reading import TABLE_METHOD, TableRequest
from hatlekha.tables.results import TableReading
from hatlekha.tables.text_cells import TextReader
from hatlekha.text.kind import TextOptions, text_request


def _readers(models: Models, options: TableOptions, rule: ColumnRule | None = None) -> CellReader:
    """A column's own options, over the request's."""

    def own(kind: str) -> dict[str, Any]:
        return {"min_confidence": options.min_confidence} | (rule.options if rule and rule.kind == kind else {})

    numbers = NumberOptions.of(**{"charset": options.charset} | own("number"))
    scripts = models.digit_models(numbers.charset, numbers.method)
    if any(model.manifest.lines is None for model in scripts):
        raise InvalidParameter("Tables need a line network, which a store of format 1 lacks. Use it with --overlay.")
    text = text_request(models, TextOptions.of(**{"language": options.language} | own("text")))
    threshold = own(rule.kind if rule else "")["min_confidence"]
    return CellReader(
        NumberReader.of(scripts, Expectation.of(numbers), numbers.min_confidence),
        TextReader(text),
        models.store.table_model().manifest.threshold if threshold is None else threshold,
        rule,
    )


def _prepare(models: Models, options: TableOptions) -> ReadPicture[TableReading]:
    store = models.store
    if options.min_confidence is None:
        options = options.model_copy(update={"min_confidence": store.table_model().manifest.calibrated_threshold})
    usual = _readers(models, options)
    by_rule = [_readers(models, options, rule) for rule in column_rules(options.columns)]
    digits = (model for readers in (usual, *by_rule) for model in readers.numbers.line.models)
    general = store.table_model().version, store.text_model().version, store.english_model().version
    version = combined_version([*general, *(model.version for model in digits)])
    # A threshold of the caller's own is a promise about each cell's confidence, which a total does not keep.
    may_settle = options.min_confidence is None and all(
        "min_confidence" not in one.rule.options for one in by_rule if one.rule
    )
    return TableRequest(
        store.table_model(), version, models.limits, usual, by_rule, given_grids(options.grids), may_settle
    ).read


def _describe(row: Row) -> str:
    """Each table with tabs between its cells, and a ? after each one that is in doubt."""
    blocks = [verdict(row)]
    for table in row["tables"]:
        texts = [list(map(printable, line)) for line in table.answers()]
        for cell in table.cells:
            texts[cell.row][cell.column] += "?" * (not cell.accepted)
        blocks.append("\n".join(map("\t".join, texts)) + "\n")
    return "\n".join(blocks).removesuffix("\n")


_CELL = {"row": 1, "column": 0, "row_span": 1, "column_span": 1, "box": [90, 265, 210, 55], "kind": "number"}
_GRID = [[[90, y], [300, y]] for y in (210, 265, 320)]
_TABLE = {
    "corners": [[90, 210], [300, 210], [300, 320], [90, 320]],
    "rows": 2,
    "columns": 1,
    "header_rows": 1,
    "accepted": True,
    "reason": None,
    "grid": _GRID,
    "cells": [{**_CELL, "answer": "23.5", **SURE, "alternatives": []}],
    "headings": [{"name": "Weight", "kind": "number", "charset": "latin-digits"}],
}
TABLE = Kind(
    "table",
    TableOptions,
    TableReading,
    _prepare,
    summary="Find the tables in a scan or a photo, with no template, and read every cell.",
    batch_summary="Read the tables of each page, in order. As CSV or a workbook, a table that goes on is joined.",
    label="a table",
    example={
        "accepted": True,
        "reason": None,
        "rotation": 0,
        "tables": [_TABLE],
        "method": TABLE_METHOD,
        "model_version": "5be2d417",
        "elapsed_ms": 1410.0,
    },
    previews={"size": tuple[int, int], "crops": dict[str, str | None]},
    describe=_describe,
    fills_a_page=True,
    why_no_model="--as table takes no method",
)
