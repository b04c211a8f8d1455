"""Write the stored files of today's format, from simulated data, with their expected scores.

    python tests/model/stored.py FOLDER

Files in tests/stored/ stand for what users keep. Add a folder for a new format, and never
rewrite an old one.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import cxclassify as cx
from cxclassify.simulation import TEN_TWENTY, demo_people, write_cohort
from cxclassify.steps import declared

SHIPPED = ("default", "eeg-markers", "graph-complexity", "regional-complexity")
RECIPE = """format = 1
preprocessing = [{{ step = "reference" }}, {{ step = "epoch", duration = 2.0 }}]
features = [{{ step = "band_power", by = "head" }}, {{ step = "lempel_ziv", by = "region" }}]
learning = [{{ step = "scale" }}, {{ step = "select", k = 4 }}]
classifier = {{ step = "{kind}"{settings} }}
"""


def main(folder):
    folder.mkdir(parents=True)
    new = next(demo_people(1, 8, 100, 1))[1].astype(np.float32)
    np.savez_compressed(folder / "new.npz", data=new, sfreq=100, channels=TEN_TWENTY, unit="V")
    expected = {}
    with tempfile.TemporaryDirectory() as scratch:
        table = write_cohort(scratch, demo_people(12, 8, 100, 0), TEN_TWENTY, 100)
        cohort = cx.read_cohort(table, "group")
        recipes = {name: name for name in SHIPPED}
        for kind in declared("classifier"):
            settings = ", n_estimators = 10" * (kind in ("random_forest", "gradient_boosting"))
            recipes[kind] = folder / f"{kind}.toml"
            recipes[kind].write_text(RECIPE.format(kind=kind, settings=settings))
        for name, recipe in recipes.items():
            model = cx.train(cohort, recipe, cache=False)
            model.save(folder / f"{name}.cxm")
            expected[name] = model.predict_proba(folder / "new.npz")[0].tolist()
        result = cx.evaluate(cohort, recipes["lda"], splits=3, permutations=3, cache=False)
        result.results["cohort"]["path"] = "cohort.csv"
        result.results["warnings"] = [w for w in result.warnings if scratch not in w["message"]]
        result.save(folder / "results")
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
