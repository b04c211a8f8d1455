"""Simulated cohorts with the troubles that clinics bring."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cxclassify.recordings import Cohort

CLASSES = ("A", "C", "F")  # the first are the patients, who get any planted effect


@dataclass(frozen=True)
class Clinic:
    """The classes' sizes and spreads, and what else sets a cohort apart from the textbook's."""

    sizes: tuple[int, ...]
    spreads: tuple[float, ...] = (1, 1, 1)
    noise: str = "normal"
    confound: str | None = None  # "age" or "site": it goes with the label and acts on the features
    repeats: bool = False
    paired: bool = False

    def draw(self, random: np.random.Generator, *shape: int) -> np.ndarray:
        """Noise of mean 0 and variance 1."""
        if self.noise == "heavy":
            return random.standard_t(3, shape) / np.sqrt(3)
        if self.noise == "skewed":
            return random.exponential(1, shape) - 1
        return random.standard_normal(shape)

    def people(self, random: np.random.Generator, times: int = 1) -> pd.DataFrame:
        """A row for each recording. ``unit`` numbers a person's recordings of one class."""
        code = np.repeat(range(len(self.sizes)), np.multiply(self.sizes, times))
        unit = np.arange(len(code))
        person = unit % (len(code) // 2) if self.paired else unit
        patient = (code == 0) & (self.confound is not None)
        # Two of four sites have three quarters of the patients, and a quarter of the others.
        site = unit % 2 + 2 * ((unit // 2 % 4 == 0) ^ patient)
        table = pd.DataFrame(
            {
                "person": person,
                "unit": unit,
                "code": code,
                "spread": np.array(self.spreads)[code],
                "age": random.normal(65, 6, len(code))[person] + 10 * patient,
                "site": site[person],
            }
        )
        counts = random.choice([1, 1, 2, 8], len(table)) if self.repeats else 1
        return table.loc[table.index.repeat(counts)].reset_index(drop=True)

    def values(self, random: np.random.Generator, people: pd.DataFrame, *shape: int) -> np.ndarray:
        """Noise for each recording. A person's recordings share half of its variance."""
        values = self.draw(random, len(people), *shape)
        if self.repeats or self.paired:
            own = self.draw(random, people["person"].max() + 1, *shape)
            values = (values + own[people["person"]]) / np.sqrt(2)
        return values * people["spread"].to_numpy().reshape(-1, *[1] * len(shape))

    def shift(self, people: pd.DataFrame) -> np.ndarray:
        """What the confound adds to a feature."""
        if self.confound == "site":
            return np.array([-1.5, -0.5, 0.5, 1.5])[people["site"]]
        return (people["age"].to_numpy() - 65) / 8 * (self.confound == "age")


CLINICS = {
    "equal": Clinic((20, 20)),
    "wide": Clinic((10, 40), (2.5, 1)),
    "tight": Clinic((10, 40), (1, 2.5)),
    "five": Clinic((5, 45), (2, 1)),
    "tails": Clinic((12, 28), noise="heavy"),
    "age": Clinic((15, 25), (1.5, 1), confound="age"),
    "sites": Clinic((24, 40), confound="site"),
    "repeats": Clinic((12, 24), repeats=True),
    "paired": Clinic((14, 14), (1.5, 1), noise="heavy", paired=True),
    "three": Clinic((5, 15, 30), (2, 1, 1)),
    "three, age": Clinic((6, 14, 30), (2, 1, 1), confound="age"),
}


def cohort(people: pd.DataFrame, features: pd.DataFrame, **columns: object) -> Cohort:
    """The cohort that a feature table of these people would be read as."""
    table = pd.DataFrame(
        {
            "subject": people["person"].map("s{:05}".format),
            "recording": people.index.map("r{}".format),
            "group": np.array(CLASSES)[people["code"]],
            "age": people["age"],
            "site": people["site"].map("site{}".format),
            **columns,
        }
    ).astype(str)
    classes = CLASSES[: people["code"].max() + 1]
    positive = classes[0] if len(classes) == 2 else None
    return Cohort(table, label="group", classes=classes, positive=positive, features=features)
