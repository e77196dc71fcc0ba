"""Write an evaluation's results file and pictures."""

import json
import re
from pathlib import Path

from hatlekha.arrays import Array
from hatlekha_training.evaluation.metrics import Outcomes, summary

RESULTS_FORMAT_VERSION = 1


def write_results(path: Path, **content: object) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps({"format_version": RESULTS_FORMAT_VERSION, **content}, ensure_ascii=False, indent=1)
    path.write_text(text + "\n", encoding="utf-8")


def folder_for(name: str, out: Path) -> Path:
    return out / re.sub(r"[^\w.]+", "-", name).strip("-.")


def report(name: str, outcomes: Outcomes, images: Array, out: Path | None, by_class: bool) -> None:
    score = outcomes.score(name)
    print(summary(score), flush=True)
    if out is None:
        return
    from hatlekha_training.evaluation.pictures import draw

    folder = folder_for(name, out)
    curve = outcomes.error_against_rejection()
    write_results(
        folder / "results.json",
        score=score.model_dump(),
        classes=outcomes.per_class() if by_class else None,
        error_against_rejection=[
            dict(zip(("rejected", "error", "threshold"), row, strict=True))
            for row in curve[:: len(curve) // 200 + 1].round(5).tolist()
        ],
    )
    draw(outcomes, images, folder, by_class)
