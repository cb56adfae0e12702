"""Copy a notebook's outputs into the figures folder, and rebuild that folder's index."""

import fcntl
import os
import shutil
import sys
from pathlib import Path

from compendium.plan import ROOT
from erlib._atomic import replacing

_INLINE_LINES = 16  # longer tables are linked


def publish(outputs: Path, figures: Path) -> None:
    figures.mkdir(parents=True, exist_ok=True)
    lock = os.open(figures, os.O_RDONLY)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX)  # notebooks finish side by side
        for file in outputs.glob("[!.]*"):
            with replacing(figures / file.name) as temporary:
                shutil.copyfile(file, temporary)
        with replacing(figures / "README.md") as temporary:
            temporary.write_text(index(figures), encoding="utf-8")
    finally:
        os.close(lock)


def index(figures: Path) -> str:
    parts = ["# Figures and tables", "Written by `make figures`. Each notebook explains its set-up."]
    for source in sorted((ROOT / "notebooks").glob("*.py")):
        title = next(line[4:] for line in source.read_text(encoding="utf-8").splitlines() if line.startswith("# # "))
        link = Path(os.path.relpath(source.with_suffix(".ipynb"), figures.resolve())).as_posix()
        parts += [f"## {title}", f"[Notebook]({link})"]
        for file in sorted(figures.glob(f"{source.stem}*")):
            if file.suffix == ".png":
                parts += [f"![{title}]({file.name})", f"[PDF]({file.stem}.pdf)"]
            elif file.suffix == ".md":
                text = file.read_text(encoding="utf-8").strip()
                links = f"[Markdown]({file.name}), [CSV]({file.stem}.csv), [LaTeX]({file.stem}.tex)"
                parts.append(f"{text if text.count(chr(10)) <= _INLINE_LINES else text.splitlines()[0]}\n\n{links}")
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    publish(Path(sys.argv[1]), Path(sys.argv[2]))
