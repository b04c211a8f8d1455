"""The commands demo and simulate."""

from pathlib import Path
from typing import Annotated

from typer import Option

import cxclassify
from cxclassify.cli import notices, printing
from cxclassify.cli.options import (
    Arrays,
    Labels,
    OutFolder,
    Selection,
    Work,
    command,
    names,
    open_cohort,
    write_table,
)
from cxclassify.errors import InputError


@command
def demo(*, out: OutFolder = Path("demo"), work: Work) -> None:
    """Simulate a cohort, then evaluate, train and score on it. Needs no data."""
    from cxclassify.simulation import TEN_TWENTY, demo_people, write_cohort

    print("These data are SIMULATED: Kuramoto oscillators on intact and lesioned networks.")
    print("The figures below say nothing about real patients.\n")
    table = write_cohort(out / "cohort", demo_people(60, 30, 128, work.seed), TEN_TWENTY, 128)
    new = write_cohort(out / "new", demo_people(4, 30, 128, work.seed + 1, "new"), TEN_TWENTY, 128)
    cohort = cxclassify.read_cohort(table, "group")

    print(f"$ cxclassify evaluate {table} --label group --splits 30 --out {out}")
    result = cxclassify.evaluate(cohort, splits=30, **work.arguments(seed=True))
    cxclassify.write_report(result, out)
    notices.pass_on(result.warnings, out / "results.json")
    printing.evaluation(result.results)

    print(f"\n$ cxclassify train {table} --label group --out {out / 'model.cxm'}")
    cxclassify.train(cohort, **work.arguments(seed=True)).save(out / "model.cxm")

    print(f"$ cxclassify score {out / 'model.cxm'} {new} --out {out / 'scores.csv'}")
    unseen = cxclassify.read_cohort(new, "group")
    scores = cxclassify.load_model(out / "model.cxm").score(unseen)
    write_table(out / "scores.csv", scores)
    printing.scores(scores.assign(truth=unseen.labels))
    print(f"Report on the simulated cohort: {out / 'report.html'}")


@command
def simulate(
    *,
    out: OutFolder,
    matrix: Annotated[
        Path | None, Option(metavar="FILE", help="A network, as CSV or .npy.")
    ] = None,
    cohort: Annotated[
        Path | None, Option(help="Use each class's mean alpha wPLI in this cohort as a network.")
    ] = None,
    labels: Labels,
    lesion: Annotated[
        str | None,
        Option(metavar="PLACES", help="Add a copy with these regions or channels lesioned."),
    ] = None,
    lesion_weight: Annotated[float, Option(help="The weight of lesioned edges.")] = 0.1,
    coupling: Annotated[
        str, Option(metavar="K,K", help="The coupling, or several to sweep.")
    ] = "1",
    people: Annotated[int, Option(min=1, help="Runs for each network and coupling.")] = 15,
    duration: Annotated[int, Option(min=1, help="Seconds of each run.")] = 35,
    sfreq: Annotated[int, Option(min=50, help="The sampling rate in hertz.")] = 400,
    selection: Selection,
    work: Work,
) -> None:
    """Run the Kuramoto model, and write recordings and a cohort table."""
    import pandas as pd

    from cxclassify.simulation import (
        check_own_folder,
        default_network,
        lesioned,
        read_network,
        simulate_cohort,
    )

    try:
        couplings = [float(value) for value in names(coupling)]
    except ValueError:
        couplings = []
    if not couplings or not all(abs(value) < 1e4 for value in couplings):
        raise InputError(
            f"--coupling takes numbers below 10,000, such as 0.5,1,2, not {coupling!r}."
        )
    if matrix and cohort:
        raise InputError("Give --matrix or --cohort, not both.")
    check_own_folder(out)
    spared = None
    if cohort:
        found = open_cohort(cohort, labels, selection, Arrays())
        networks, spared = cxclassify.group_networks(found, **work.arguments()), found.positive
    else:
        networks = {"intact": read_network(matrix) if matrix else default_network()}
    if places := names(lesion) or ([] if matrix or cohort else ["central"]):
        networks |= {
            f"{name}-lesioned" if cohort else "lesioned": lesioned(network, places, lesion_weight)
            for name, network in networks.items()
            if name != spared
        }
    table = simulate_cohort(
        out,
        networks,
        people=people,
        couplings=couplings,
        duration=duration,
        sfreq=sfreq,
        seed=work.seed,
    )
    synchrony = (
        pd.read_csv(table, converters={"group": str})
        .groupby(["group", "coupling"], sort=False)["order_parameter"]
        .agg(["size", "mean"])
    )
    printing.table(
        ["Network", "Coupling", "Runs", "Order parameter"],
        [(group, f"{k:g}", int(size), mean) for (group, k), (size, mean) in synchrony.iterrows()],
    )
    print(f"Simulated cohort: {table}")
