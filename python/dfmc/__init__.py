"""A compiler and exact analyser for dynamic flowgraphs and dynamic fault trees.

>>> import dfmc
>>> model = dfmc.loads("param q = 0.1; event pump prob q; query loss { top: pump; }")
>>> model.analyze(set={"q": 0.25})["queries"][0]["probability"]["exact"]
0.25
"""

from ._errors import Diagnostic, Error, LimitError, ModelError, ModelWarning, UsageError
from ._model import Export, Model, load, loads
from ._native import VERSION as __version__
from ._results import Analysis, Result

__all__ = [
    "Analysis",
    "Diagnostic",
    "Error",
    "Export",
    "LimitError",
    "Model",
    "ModelError",
    "ModelWarning",
    "Result",
    "UsageError",
    "__version__",
    "load",
    "loads",
]
