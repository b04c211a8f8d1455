"""Every recipe on ds004504, and three classifiers on the same graph features.

python benchmarks/accuracy.py DS004504
"""

import sys
import tempfile
import time
from pathlib import Path

import cxclassify as cx
from cxclassify.recipes import read_recipe
from cxclassify.report import interval_text

RECIPES = [
    "default",
    "bandpower",
    "band-lzc",
    "regional-complexity",
    "small-world",
    "eeg-markers",
    "graph-complexity",
]
TASKS = {"A/C": ["A", "C"], "F/C": ["F", "C"], "A/F/C": None}


def other_classifiers(folder: Path) -> dict[str, Path]:
    """The graph-complexity recipe with the plain PNN, and with LDA."""
    text = read_recipe("graph-complexity").text
    pnn = text[: text.index("enhanced_pnn.radius")].replace("enhanced_pnn", "pnn")
    lda = text[: text.index("[search]")].replace("enhanced_pnn", "lda")
    (folder / "pnn.toml").write_text(pnn)
    (folder / "lda.toml").write_text(lda)
    return {"the same with PNN": folder / "pnn.toml", "the same with LDA": folder / "lda.toml"}


def main(path: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        started = time.perf_counter()
        first = cx.evaluate(
            cx.read_cohort(path, "Group", classes=["A", "C"]), jobs=-1, cache=scratch
        )
        cx.write_report(first, Path(scratch) / "run")
        print(
            "The default evaluation and its report, from an empty cache: "
            f"{time.perf_counter() - started:.0f} s"
        )
        pipelines = {name: name for name in RECIPES} | other_classifiers(Path(scratch))
        results = [
            cx.evaluate(
                cx.read_cohort(path, "Group", classes=classes), pipelines, jobs=-1, cache=scratch
            ).results
            for classes in TASKS.values()
        ]
    metrics = ("balanced_accuracy", "roc_auc")
    print(
        "| Recipe |",
        " | ".join(f"{task} {name}" for task in TASKS for name in ("accuracy", "AUC")),
        "|",
    )
    print("|---" * 7 + "|")
    for name in pipelines:
        cells = (
            interval_text(r["pipelines"][name]["metrics"][m]) for r in results for m in metrics
        )
        print(f"| {name} |", " | ".join(cells).replace(" to ", "-"), "|")
    for metric in metrics:
        row = next(row for row in results[0]["comparisons"] if row["metric"] == metric)
        mean = results[0]["pipelines"]["default"]["metrics"][metric]["mean"]
        print(f"A/C {metric}: default {mean:.3f}; minus bandpower {interval_text(row, True)}")
    for family, found in results[0]["pipelines"]["default"]["families"].items():
        print(f"A/C, {family} alone:", *(f"{found[metric]['mean']:.2f}" for metric in metrics))


if __name__ == "__main__":
    main(sys.argv[1])
