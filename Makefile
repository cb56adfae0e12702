PYTHON ?= python3
CORES ?= 8
QUICK_TARGET ?= all

# Use the active conda environment if it was made from environment.yml. Otherwise build .venv.
ifeq ($(shell test -e "$$CONDA_PREFIX/bin/erlib" -a -e "$$CONDA_PREFIX/bin/snakemake" -a -n "$$CONDA_PREFIX" && echo yes),yes)
BIN := $(CONDA_PREFIX)/bin
ENV :=
else
BIN := $(CURDIR)/.venv/bin
ENV := .venv/installed
endif

export PATH := $(BIN):$(PATH)
# Each job starts Python, so what it imports should be compiled only once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: figures paper quick lab site test lint verify notebooks parameters weights benchmark benchmark-checks benchmark-sparse benchmark-verified benchmark-gates benchmark-large benchmark-lists benchmark-recommendations benchmark-release lock

figures: $(ENV)
	"$(BIN)/snakemake" --cores $(CORES)

paper: $(ENV)
	"$(BIN)/snakemake" --cores $(CORES) paper

lab: $(ENV)
	"$(BIN)/jupyter-lab" --LabApp.default_url=/lab/tree/notebooks/01_tour.ipynb $(LAB_FLAGS)

# Every warning is an error, a broken link among them. The site is built afresh, since Sphinx would
# not repeat the warnings of a page that has not changed.
site: $(ENV)
	rm -rf site .cache/sphinx
	"$(BIN)/sphinx-build" --quiet --fail-on-warning --conf-dir docs/site . .cache/sphinx/site
	rm -rf .cache/sphinx/site/.doctrees
	mv .cache/sphinx/site site

quick: $(ENV)
	"$(BIN)/snakemake" --cores $(CORES) $(QUICK_TARGET) --configfile workflow/quick.yaml

test: export ERLIB_OFFLINE := 1
test: export OPENBLAS_NUM_THREADS := 1
test: lint
	"$(BIN)/pytest" -q -n auto --dist loadscope --nbval --nbval-current-env tests erlib notebooks/*.ipynb

lint: $(ENV)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-logo

# Say which methods' committed results belong to the working tree. With AGAINST=COMMIT, say instead
# whether anything in the library computes other numbers than it did at that commit.
verify: $(ENV)
	OPENBLAS_NUM_THREADS=1 "$(BIN)/python" -m compendium.fingerprints.verify $(AGAINST)

# Execute each edited source into its committed pair.
notebooks: $(patsubst %.py,%.ipynb,$(wildcard notebooks/*.py))

notebooks/%.ipynb: notebooks/%.py | $(ENV)
	OPENBLAS_NUM_THREADS=1 "$(BIN)/python" -m compendium.pipeline.execute $< $@

# A notebook's former name stands for its present one.
notebooks/%.ipynb: | $(ENV)
	name=$$("$(BIN)/python" -m compendium.pipeline.renamed $*) && $(MAKE) "notebooks/$$name.ipynb"

# Adopt the notebooks' parameters as those of the committed results.
parameters: $(ENV)
	"$(BIN)/python" -m compendium.pipeline.jobs

# Train the attack on embeddings again, and put its networks in the package.
weights: $(ENV)
	"$(BIN)/snakemake" --snakefile workflow/training.smk --cores $(CORES)
	cp results/training/networks.npz erlib/extensions/recovery/embeddings/networks.npz

# Each benchmark renews its page in docs/benchmarks/.
benchmark: $(ENV)
	"$(BIN)/python" workflow/benchmarks/record.py run

benchmark-checks: $(ENV)
	"$(BIN)/python" workflow/benchmarks/record.py checks

benchmark-sparse: $(ENV)
	"$(BIN)/python" workflow/benchmarks/record.py sparse

benchmark-verified: $(ENV)
	"$(BIN)/python" workflow/benchmarks/record.py verified

benchmark-gates: $(ENV)
	"$(BIN)/python" workflow/benchmarks/record.py gates

benchmark-large: $(ENV)
	"$(BIN)/python" workflow/benchmarks/record.py large

benchmark-lists: $(ENV)
	"$(BIN)/python" workflow/benchmarks/record.py lists

benchmark-recommendations: $(ENV)
	"$(BIN)/python" workflow/benchmarks/record.py recommendations

benchmark-release: $(ENV)
	"$(BIN)/python" workflow/benchmarks/record.py release

# Needs uv.
lock:
	uv pip compile -q pyproject.toml --extra test --universal --python-version 3.11 --no-header --no-annotate -o requirements.lock

# An older pip takes twice as long over the lock file.
.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "erlib needs Python 3.11 or later: make PYTHON=...")'
	test -x "$(BIN)/pip" || $(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install -q "pip>=25.1"
	"$(BIN)/pip" install -q --no-deps --no-compile -r requirements.lock
	"$(BIN)/pip" install -q --no-deps --no-build-isolation -e .
	touch $@
