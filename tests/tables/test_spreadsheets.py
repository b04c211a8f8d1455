"""Tables from Excel and for it, and the limits on size."""

import csv
import io
import tracemalloc
import zipfile

import openpyxl
import pandas as pd
import pytest
from helpers import write_recipe
from writers import edf, microvolts, table

import cxclassify as cx
from cxclassify.evaluation import Evaluation
from cxclassify.steps import describe

BODY = [[f"{i}.edf", f"P{i}", "AC"[i % 2], 60 + i, 20 + i] for i in range(4)]


def workbook(path, rows, merged=(), **cells):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([cell or None for cell in row])
    for span in merged:
        book.active.merge_cells(span)
    for place, value in cells.items():
        book.active[place] = value
    book.save(path)
    return path


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("upper", "lower", "merged", "last"),
    [
        ("Path,Who,Clinic,,", "file,subject,group,age,mmse", ["C1:E1"], "mmse"),
        ("file,subject,Clinic,,", ",,group,age,mmse", ["A1:A2", "B1:B2", "C1:E1"], "mmse"),
        ("file,subject,group,First,Second", "file,,,score,score", ["B1:B2"], "Second score"),
    ],
)
def test_two_rows_of_header(tmp_path, upper, lower, merged, last):
    rows = [["Study of 2021"], upper.split(","), lower.split(","), *BODY]
    for path in (workbook(tmp_path / "a.xlsx", rows[1:], merged), table(tmp_path / "a.csv", *rows)):
        found = cx.read_cohort(path, "group", check_files=False).table
        assert found[["subject", "group", last]].to_numpy().tolist() == [
            [row[1], row[2], str(row[4])] for row in BODY
        ]


@pytest.mark.parametrize("stray", [{"ZZ60000": " "}, {"XFD9": "note"}])
def test_a_stray_cell_costs_nothing(tmp_path, stray):
    path = workbook(tmp_path / "a.xlsx", [["file", "id", "group", "age", "x"], *BODY], **stray)
    assert peak_megabytes(lambda: cx.read_cohort(path, check_files=False)) < 20
    assert cx.read_cohort(path, check_files=False).groups.tolist() == ["P0", "P1", "P2", "P3"]


def test_past_a_limit_the_memory_is_not_spent(tmp_path):
    for name, size in (("a.csv", 6 * 10**8), ("a.toml", 2 * 10**6), ("a.txt", 2 * 10**9)):
        with (tmp_path / name).open("wb") as file:
            file.truncate(size)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "x")
        archive.infolist()[0].file_size = 10**9
    table(tmp_path / "ragged.csv", ["file", *map("c{}".format, range(9000))], *[["a"]] * 9000)
    (tmp_path / "deep.toml").write_text("a" + ".a" * 200_000 + " = 1")
    for name, read, limit in (
        ("a.csv", cx.read_cohort, "500 MB"),
        ("a.xlsx", cx.read_cohort, "250 MB"),
        ("ragged.csv", cx.read_cohort, "50,000,000"),
        ("a.txt", cx.read_recording, "1,000 MB"),
        ("a.toml", cx.load_pipeline, "1 MB"),
        ("deep.toml", cx.load_pipeline, "32 deep"),
    ):

        def refused(name=name, read=read, limit=limit):
            with pytest.raises(cx.InputError, match=f"{name}: .*{limit}"):
                read(tmp_path / name)

        assert peak_megabytes(refused) < 30


@pytest.mark.parametrize("people", [["=2*3", "@Jo", "+Åsa", "-x", "'=a", "-7"], [*"abcdef"]])
def test_what_is_written_opens_in_excel_and_is_read_back(tmp_path, cli, people):
    for i in range(6):
        edf(tmp_path / f"{i}.edf", data=microvolts(person=i))
    odd = "=2*3" in people
    rows = [
        [f"{i}.edf", name, ("-ve" if odd else "A", "C")[i % 2]] for i, name in enumerate(people)
    ]
    listed = workbook(tmp_path / "c.xlsx", [["file", "subject", "group"], *rows])
    book = openpyxl.load_workbook(listed)
    book.active["B2"].data_type = "s"
    book.save(listed)
    recipe = write_recipe(tmp_path / "r.toml")
    cli("features", listed, "--label", "group", "--pipeline", recipe, "--out", tmp_path / "f.csv")
    result = cx.evaluate(cx.read_cohort(listed, "group"), recipe, cv="loso")
    result.save(tmp_path)
    for name in ("f.csv", "predictions.csv", "overview.csv"):
        content = (tmp_path / name).read_bytes()
        assert content.startswith(b"\xef\xbb\xbf") == odd
        cells = pd.Series([c for row in csv.reader(io.StringIO(content.decode())) for c in row])
        assert not cells.str.match(r"[=+@]|-[^\d]").any()
    again = cx.read_cohort(features=tmp_path / "f.csv", label="group")
    assert again.table[["recording", "subject", "group"]].to_numpy().tolist() == rows
    pd.testing.assert_frame_equal(
        Evaluation.load(tmp_path).predictions, result.predictions, check_dtype=False
    )
    if not odd:
        assert (tmp_path / "predictions.csv").read_text() == result.predictions.to_csv(index=False)


def test_a_recipe_may_be_typed_in_any_case(tmp_path):
    text = '[[features]]\nstep = "band_power"\nlog = true\n[classifier]\nstep = "svm"\nC = 3.0\n'
    (tmp_path / "a.toml").write_text(text)
    (tmp_path / "b.toml").write_text(text.title().replace("True", "true").replace("\nC =", "\nc ="))
    first, second = (describe(cx.load_pipeline(tmp_path / name)) for name in ("a.toml", "b.toml"))
    assert first == second
