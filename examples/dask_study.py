"""Maps the reliability of a voted triple over two of its parameters, on a Dask cluster.

`python dask_study.py` starts a cluster on this machine, and `python dask_study.py ADDRESS`
uses a running one. Its workers need dfmc, but not the model's files.
"""

import itertools
import sys
from pathlib import Path

import dfmc
import pandas as pd
from distributed import Client

CRASHES = [0.01, 0.05, 0.1]
TIMING_FAILURES = [0.0, 0.1, 0.2]


def analyze(model: dfmc.Model, values: dict[str, float]) -> dfmc.Analysis:
    # Dask already runs a task on each core.
    return model.analyze(set=values, threads=1)


def study(client: Client, model: dfmc.Model) -> pd.DataFrame:
    points = [{"x": x, "y": y} for x, y in itertools.product(CRASHES, TIMING_FAILURES)]
    results = client.gather([client.submit(analyze, model, each) for each in points])
    rows = zip(points, results, strict=True)
    return pd.DataFrame(point | row for point, result in rows for row in result.table())


if __name__ == "__main__":
    model = dfmc.load(Path(__file__).with_name("tmr.dfm"))
    with Client(*sys.argv[1:2], dashboard_address=None) as client:
        print(study(client, model)[["x", "y", "probability.exact"]].to_csv(index=False))
