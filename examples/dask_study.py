"""Maps the reliability of a voted triple over its parameters, on a Dask cluster.

`python dask_study.py` starts a cluster on this machine; `python dask_study.py ADDRESS`
uses a running one. Its workers need dfmc, but not the model's files.
"""

import itertools
import sys
from pathlib import Path

import dfmc
import pandas as pd
from distributed import Client

CHANCES = [0.01, 0.05, 0.1]


def analyze(model: dfmc.Model, values: dict[str, float]) -> dfmc.Analysis:
    # Dask already runs a task on each core.
    return model.analyze(set=values, threads=1)


def study(client: Client, model: dfmc.Model) -> pd.DataFrame:
    """Each task has its own `y` and `z`, and the model's query sweeps `x`."""
    points = [{"y": y, "z": z} for y, z in itertools.product(CHANCES, CHANCES)]
    results = client.gather([client.submit(analyze, model, each) for each in points])
    return pd.DataFrame(
        point | row
        for point, result in zip(points, results, strict=True)
        for row in result.table("sweep")
    )


if __name__ == "__main__":
    model = dfmc.load(Path(__file__).with_name("tmr.dfm"))
    with Client(*sys.argv[1:2], dashboard_address=None) as client:
        print(study(client, model).to_csv(index=False))
