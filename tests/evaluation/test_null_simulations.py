"""Small seeded versions of benchmarks/calibration.py."""

from calibration import audit_is_silent, interval_covers, null_run


def test_without_an_effect_search_is_at_chance_and_permutations_rarely_reject():
    accuracies, p_values = zip(
        *(null_run(seed, trials=2, permutations=9, splits=2) for seed in range(12)), strict=True
    )
    assert 0.4 < sum(accuracies) / 12 < 0.6
    assert sum(p <= 0.1 for p in p_values) <= 3
    assert 0.35 < sum(p_values) / 12 < 0.8


def test_intervals_cover_the_true_accuracy():
    assert (
        sum(interval_covers(seed, effect=0.8, cv="subsample", splits=15) for seed in range(20))
        >= 18
    )


def test_the_audit_is_silent_on_clean_cohorts():
    assert sum(audit_is_silent(seed, people=12) for seed in range(10)) >= 9
