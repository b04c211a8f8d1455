import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def people():
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "group": np.repeat(list("ACF"), [14, 12, 11]),
            "age": random.normal(70, 5, 37),
            "sex": random.choice(["F", "M"], 37),
        }
    )
    patient = (table["group"] == "A").to_numpy()[:, None]
    table[list("xyz")] = random.uniform(-2, 2, (37, 3)) + patient * [1, 0.5, 0]
    return table
