"""Estimate what a release of scores gives away about the graph behind it.

Start with `run.py`, which holds `audit`. It simulates the releases (`trials.py`) or takes an actual
one (`actual.py`), attacks each (`attacks.py`, `baselines.py`), scores the attacks (`findings.py`)
and returns an `Audit` (`report.py`). Embeddings have their own `embedding_trials.py` and
`embedding_attacks.py`.
"""

from erlib.extensions.audit.report import Audit
from erlib.extensions.audit.run import audit

__all__ = ["Audit", "audit"]
