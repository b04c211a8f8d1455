"""Write reports."""

import pandas as pd

from cxclassify.errors import joined
from cxclassify.evaluation import Evaluation
from cxclassify.model import Model, Validation
from cxclassify.outputs import PathLike, staged_folder, write_file
from cxclassify.report.evaluation_page import evaluation_page
from cxclassify.report.page import Page
from cxclassify.report.performance import plot_scores
from cxclassify.report.statistics_page import statistics_page
from cxclassify.report.wording import interval_text, metric_rows, sizes
from cxclassify.stats import Statistics


def write_report(result: Evaluation | Statistics, folder: PathLike) -> None:
    """Write a result's own files, report.html, and each figure as SVG in figures/."""
    page = evaluation_page(result) if isinstance(result, Evaluation) else statistics_page(result)
    with staged_folder(folder) as stage:
        result.save(stage)
        (stage / "report.html").write_text(page.html(), encoding="utf-8")
        (stage / "figures").mkdir()
        for name, content in page.figures.items():
            (stage / "figures" / name).write_bytes(content)


def _how_good(validation: Validation | None) -> str:
    if not validation:
        return "Without labels, these scores cannot show that. See the model's evaluation."
    start, metrics = f"On these {validation['n_subjects']} people", validation["metrics"]
    if absent := validation.get("absent"):
        return (
            f"{start}, accuracy is {interval_text(metrics['accuracy'])}. None of them is "
            f"{joined(absent)}, so this does not show that the classes are told apart."
        )
    return f"{start}, balanced accuracy is {interval_text(metrics['balanced_accuracy'])}."


def write_score_report(
    model: Model, scores: pd.DataFrame, path: PathLike, validation: Validation | None = None
) -> None:
    """Write one HTML file of `Model.score`'s table and, if given, of `validate`'s metrics."""
    card = model.card
    trained = sizes(card["classes"])
    page = Page(
        f"Scores of {len(scores)} recording{'s' * (len(scores) > 1)}",
        f"Model {card['name']}, trained on {card['n_subjects']} people ({trained}).",
    )
    counts = scores["predicted"].value_counts()
    warned = int((scores["warnings"] != "").sum())
    answers: dict[str, str | list[str]] = {
        "Predicted": joined(f"{count} {name}" for name, count in counts.items()) + ".",
        "How good?": _how_good(validation),
        "Warnings": [
            f"For {warned} of {len(scores)}; see the table." if warned else "None.",
            *(f"In training: {w['message']}" for w in card["warnings"] if w["code"] == "confound"),
        ],
    }
    page.answers(answers)
    if validation:
        page.heading("Validation")
        rows = metric_rows(validation["metrics"])
        page.table("Metrics by person, with 95% intervals.", ["Metric", "Value"], rows)
        counts = [(c, *row) for c, row in zip(model.classes, validation["confusion"], strict=True)]
        page.table(
            "Confusion matrix.", ["True", *(f"Predicted {c}" for c in model.classes)], counts
        )
    page.heading("Scores")
    targets = [card["positive"]] if card["positive"] else model.classes
    caption = "A probability compares the trained classes only, and is no diagnosis."
    height, width = 2.6 if len(scores) > 25 else 0.8 + 0.25 * len(scores), 9 if targets[1:] else 6
    with page.figure("scores", caption, height, (1, len(targets)), width) as axes:
        for ax, target in zip(axes.flat, targets, strict=True):
            plot_scores(scores, target, ax)
    cells = scores.map(lambda cell: f"{cell:.2f}" if isinstance(cell, float) else cell)
    page.table("Each recording.", list(scores), cells.to_numpy().tolist())
    write_file(path, page.html())
