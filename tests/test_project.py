"""The environments and the manual agree with the code, and the package installs."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

import erlib

ROOT = Path(__file__).parent.parent


def requirements():
    """Return every requirement in pyproject.toml, optional or not, other than erlib's extras."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    return {name for group in groups for name in group if not name.startswith("erlib[")}


def test_the_conda_environment_matches_pyproject():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    assert environment["channels"] == ["conda-forge", "nodefaults"]
    *from_conda, from_pip = environment["dependencies"]
    listed = {name.replace("-base>", ">") for name in [*from_conda, *from_pip["pip"]]}
    assert listed == requirements() - {"mosek>=10"} | {"python>=3.11", "pip", "-e ."}


@pytest.mark.parametrize("has_erlib", [True, False])
def test_make_uses_an_active_conda_environment_that_has_erlib(tmp_path, has_erlib):
    (tmp_path / "bin").mkdir()
    if has_erlib:
        (tmp_path / "bin/erlib").touch()
        (tmp_path / "bin/snakemake").touch()
    environment = {"PATH": os.environ["PATH"], "CONDA_PREFIX": str(tmp_path)}
    commands = run("make", "--dry-run", "--always-make", "paper", cwd=ROOT, env=environment)
    assert (f'"{tmp_path}/bin/snakemake"' in commands) == has_erlib
    assert ("pip install" in commands) != has_erlib


def test_make_takes_a_notebooks_former_name():
    command = ("make", "--dry-run", "--always-make", "notebooks/18_your_own_file.ipynb")
    assert "execute notebooks/30_your_own_file.py" in run(*command, cwd=ROOT)


def test_the_lock_satisfies_pyproject_and_holds_no_address():
    text = (ROOT / "requirements.lock").read_text()
    assert "://" not in text
    pins = re.findall(r"^([\w.-]+)==(\S+)", text, re.MULTILINE)
    for wanted in map(Requirement, requirements() - {"mosek>=10"}):
        versions = [version for name, version in pins if name == wanted.name]
        assert versions
        assert all(version in wanted.specifier for version in versions)


def test_the_reference_covers_the_public_names_and_flags():
    from erlib import plots
    from erlib.extensions.cli import arguments

    api = (ROOT / "docs" / "api.md").read_text()
    for name in [*erlib.__all__, *erlib.theorems.__all__, *erlib.datasets.__all__, *plots.__all__]:
        assert re.search(rf"`(\w+\.)?{name}\b", api), name

    commands = (ROOT / "docs" / "commands.md").read_text()
    documented = set(re.findall(r"--[a-z-]+", commands))  # whole flags: --top is not in --top-k
    flags = re.findall(r'"(--[a-z-]+)"', Path(arguments.__file__).read_text())
    assert flags
    for flag in flags:
        assert flag in documented, flag


def run(*command, **options):
    """Run a command that must succeed, and return its standard output."""
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def pip(action, *arguments):
    """Run pip on erlib alone, with no network."""
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    run(sys.executable, "-m", "pip", "-q", action, *offline, *arguments)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_readme_example_runs_from_an_installed_copy(tmp_path, origin):
    copy = tmp_path / "copy"
    shutil.copytree(ROOT / "erlib", copy / "erlib", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)

    if origin == "wheel":
        pip("wheel", "-w", tmp_path, copy)
        source = next(tmp_path.glob("*.whl"))
    else:
        author = ("-c", "user.name=test", "-c", "user.email=test@example.com")
        run("git", "init", "-q", cwd=copy)
        run("git", "add", ".", cwd=copy)
        run("git", *author, "commit", "-qm", "test", cwd=copy)
        source = f"git+{copy.as_uri()}"
    site = tmp_path / "site"
    pip("install", "--target", site, source)

    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    code = f"{example}print(erlib.__file__)"
    environment = {**os.environ, "PYTHONPATH": str(site)}
    learned, location = run(sys.executable, "-c", code, cwd=tmp_path, env=environment).split()
    assert float(learned) > 95
    assert location.startswith(str(site))
