"""The choices that make an evaluation what it is."""

from dataclasses import dataclass

from cxclassify.classifiers.folds import Split
from cxclassify.errors import InputError, check_choice
from cxclassify.evaluation.splits import SCHEMES, make_splits
from cxclassify.measures.signals import Array


@dataclass(frozen=True)
class Settings:
    """The arguments of `cxclassify.evaluate` that bear on its result."""

    cv: str = "subsample"
    splits: int | None = None
    test_size: float = 0.2
    site: str = "site"
    trials: int | None = None
    permutations: int = 0
    sensitivity: float | None = None
    specificity: float | None = None
    columns: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice("cv", self.cv, SCHEMES)
        for name, lowest in (("splits", 1), ("trials", 0), ("permutations", 0), ("seed", 0)):
            if (value := getattr(self, name)) is not None and not lowest <= value < 2**32:
                raise InputError(f"--{name} must be a whole number from {lowest}, not {value}.")
        for name in ("test_size", "sensitivity", "specificity"):
            if (value := getattr(self, name)) is not None and not 0 < value < 1:
                raise InputError(
                    f"--{name.replace('_', '-')} must lie between 0 and 1, not {value}."
                )
        if self.sensitivity and self.specificity:
            raise InputError(
                "A threshold can aim at --sensitivity or at --specificity, but not both."
            )

    @property
    def pools(self) -> bool:
        """Whether predictions are pooled before metrics, since a test set may hold one class."""
        return self.cv in ("loso", "site")

    def make_splits(self, y: Array, groups: Array, sites: Array | None) -> list[Split]:
        """The splits for these labels."""
        count = self.splits or (5 if self.cv == "kfold" else 100)
        return make_splits(
            self.cv, y, groups, count=count, test_size=self.test_size, seed=self.seed, sites=sites
        )
