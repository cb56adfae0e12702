"""Run a benchmark, and keep what it prints as a page of the manual.

    python workflow/benchmarks/record.py NAME [ARGUMENT ...]

runs the script NAME.py of this folder, and replaces docs/benchmarks/NAME.md if that succeeds.
"""

import os
import subprocess
import sys
from pathlib import Path

from compendium import provenance
from compendium.paths import ROOT

TITLES = {
    "run": "Speed of the inner loops",
    "checks": "False alarms and missed faults",
    "sparse": "Sparse networks",
    "verified": "Right and wrong graphs that are called verified",
    "gates": "The sizes at which auto changes its method",
    "large": "Large graphs",
    "lists": "Top-k lists of large graphs",
    "recommendations": "Recommendations of large graphs",
    "release": "Speed against the last release",
}


def record(name: str, *arguments: str) -> None:
    """Show the benchmark's output as it comes, and write it to the benchmark's page."""
    script = Path(__file__).with_name(f"{name}.py")
    made_by = provenance.of_process()

    lines = []
    command = [sys.executable, "-u", str(script), *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as benchmark:
        for line in benchmark.stdout or ():
            print(line, end="", flush=True)
            lines.append(line)
    if benchmark.returncode:
        sys.exit(f"error: the benchmark failed, so docs/benchmarks/{name}.md is kept as it was")

    shown = " ".join([f"python workflow/benchmarks/{name}.py", *arguments])
    page = (
        f"# {TITLES[name]}\n\n"
        f"This is the output of `{shown}` at the commit {made_by['commit']}, on {os.cpu_count()}"
        f" cores ({made_by['cpu']}) with Python {made_by['python']}."
        " [Results](../results.md#benchmarks) says how to read it.\n\n"
        f"```\n{''.join(lines)}```\n"
    )
    (ROOT / f"docs/benchmarks/{name}.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in TITLES:
        sys.exit(f"error: name a benchmark: {', '.join(TITLES)}")
    record(*sys.argv[1:])
