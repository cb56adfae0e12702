"""Estimate what a release of scores gives away about the graph behind it.

Start with `run`, which holds `audit`. From there, scores and embeddings take the same three steps:

====================  ========================  ===================
Step                  For scores                For embeddings
====================  ========================  ===================
Make the releases     `trials`, or `actual`     `embedding_trials`
Attack one            `attacks`, `baselines`    `embedding_attacks`
Go through them all   `score_audit`             `embedding_audit`
====================  ========================  ===================

`findings` then scores the attacks against the true edges, and `report` holds the result.
"""

from erlib.extensions.audit.report import Audit
from erlib.extensions.audit.run import audit

__all__ = ["Audit", "audit"]
