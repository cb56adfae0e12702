"""Take one part out of `whitened`, to measure what that part is worth.

A part is taken out by changing the settings that weigh it:

    erlib.learn(measurements, "whitened", _settings=ablation.without("search"))

The notebook "Inside `whitened`" explains each part, under the name that it has here.
"""

import dataclasses
import math
from typing import Any

from erlib._utils.errors import check_choice
from erlib.extensions.recovery.whitened.settings import DEFAULTS, Settings

# For each part, the fields of `Settings` that take it out.
PARTS: dict[str, dict[str, Any]] = {
    # The covariance that whitens the errors.
    "degree_columns": {"degree_term": 0},
    "mode_columns": {"mode_term": 0},
    "node_directions": {"direction_term": 0},
    "own_edge": {"own_edge_term": 0},
    "slack": {"slack": 0},  # the extra variance far from a fit
    "caution": {"noise_inflation": 1},  # counting the noise many times over
    # The model of the weights, and its steps.
    "places": {"place_rate": 0, "initial_place_sd": 0},
    "place_ridge": {"place_ridge_unweighted": 0, "place_ridge_weighted": 0},
    "pair_ridge": {"pair_ridge": 0},
    "degree_ridge": {"degree_ridge": 0},
    "cushion": {"pair_cushion": 0},  # holding back pairs with little evidence
    # With ample values, the search weakens the ridges and moves the places at random.
    "loosening": {"place_shake_unweighted": 0, "place_shake_weighted": 0, "ridge_loosening": 1},
    "decay": {"pair_decay": 0},  # the pull of the pairs' terms to zero in the search
    # What is read from the values before the main run.
    "wariness": {"cluster_evidence": -math.inf},  # restraining the places under noise
    "held_out_values": {"holdout_until_values_per_node": 0},
    "map": {"map_from_nodes": math.inf},  # the cuts and noise limit from `node_map`
    # The schedule.
    "ramp": {"ramp_steps": 1},  # the late start of the pairs' terms
    "search": {"slight_noise": 0},
    "averaging": {"averaged_share": 0},
}


def without(part: str | None, settings: Settings = DEFAULTS) -> Settings:
    """These settings with the part taken out, or as they are if `part` is None.

    To take out two parts, pass the result of one call to another.
    """
    if part is None:
        return settings
    check_choice("part", part, tuple(PARTS))
    return dataclasses.replace(settings, **PARTS[part])
