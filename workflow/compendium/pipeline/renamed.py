"""The names that notebooks had in an earlier release, which keep working as targets.

    python -m compendium.pipeline.renamed NAME

prints the present name of the notebook that was called NAME.
"""

import sys

PRESENT_NAMES = {
    "13_stronger_recovery": "20_stronger_recovery",
    "14_fraction_and_noise": "22_fraction_and_noise",
    "14_fraction_and_noise_long": "22_fraction_and_noise_long",
    "15_other_networks": "23_other_networks",
    "16_calibration": "24_calibration",
    "17_time_and_memory": "25_large_graphs",
    "18_your_own_file": "30_your_own_file",
    "19_which_measure": "41_which_measure",
    "20_audit": "40_audit",
    "21_whole_facebook": "25_large_graphs",
    "22_facebook_picture": "20_stronger_recovery",
    "23_black_box": "31_black_box",
    "24_inside_whitened": "21_inside_whitened",
    "25_top_k_lists": "42_top_k_lists",
}


def present_name(name: str) -> str:
    """The name that a notebook has now, given that name or a former one."""
    return PRESENT_NAMES.get(name, name)


if __name__ == "__main__":
    if sys.argv[1] not in PRESENT_NAMES:
        sys.exit(f"error: there is no notebooks/{sys.argv[1]}.py")
    print(PRESENT_NAMES[sys.argv[1]])
