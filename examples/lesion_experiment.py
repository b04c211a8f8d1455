"""The lesion experiment of Das and Puthankattil (2022), on the networks of ds004504.

    python examples/lesion_experiment.py DS004504

Control, patient and lesioned control networks drive the Kuramoto model 15 times each. Three
complexity measures of the simulated signals are compared in three regions, with the
paper's settings for simulated signals: kmax 6, and Mann-Whitney tests.
"""

import sys
import tempfile

import pandas as pd

import cxclassify as cx
from cxclassify.features import DispersionEntropy, FeatureSet, Higuchi, LempelZiv
from cxclassify.simulation import lesioned, simulate_cohort

COMPLEXITY = FeatureSet(
    [
        ("lempel_ziv", LempelZiv(by="region")),
        ("higuchi", Higuchi(kmax=6, by="region")),
        ("dispersion", DispersionEntropy(m=3, c=3, fluctuation=True, by="region")),
    ]
)

real = cx.group_networks(cx.read_cohort(sys.argv[1], "Group", classes=["A", "C"]))
networks = {
    "control": real["C"],
    "patient": real["A"],
    "lesioned": lesioned(real["C"], ["central"]),
}
print(
    "Mean wPLI:",
    {name: round(float(n.mean(axis=None)) * 19 / 18, 2) for name, n in networks.items()},
)

for coupling in (1, 3):
    with tempfile.TemporaryDirectory() as folder:
        table = simulate_cohort(folder, networks, couplings=[coupling])
        synchrony = pd.read_csv(table).groupby("group")["order_parameter"].mean().round(2)
        print(f"\nCoupling {coupling}; order parameter {synchrony.to_dict()}")
        columns = {}
        for other in ("patient", "lesioned"):
            cohort = cx.read_cohort(table, "group", classes=["control", other])
            tests = cx.group_statistics(cohort, COMPLEXITY, cache=False).tables["group_tests"]
            tests = tests[tests["test"] == "Mann-Whitney U"].set_index("feature")
            columns |= {
                "control": tests["mean_control"],
                other: tests[f"mean_{other}"],
                f"p_fdr {other}": tests["p_fdr"],
            }
        print(pd.DataFrame(columns).round(4).to_string())
