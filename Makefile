PYTHON ?= python3
NEWEST_PYTHON ?= python3.14
LOWEST_PYTHON ?= python3.11
BIN := .venv/bin
PYTEST := pytest -q -n auto --maxprocesses 4 --dist loadfile

.PHONY: report test quick versions newest lowest verify lint paper table slow coverage crosscheck benchmarks breadth docs tutorial

report: .venv/core
	$(BIN)/qpcw report

test: .venv/installed
	$(BIN)/$(PYTEST) $(TESTS)

quick: lint
	$(BIN)/$(PYTEST) -m "not slow"

versions: newest lowest

# A package with no wheel for this Python is left out, and the tests that need it are skipped.
newest:
	$(NEWEST_PYTHON) .ci/install.py .venvs/$(notdir $(NEWEST_PYTHON))
	PYTHONPATH=$(CURDIR)/.ci .venvs/$(notdir $(NEWEST_PYTHON))/bin/$(PYTEST) -p skip_missing $(TESTS)

lowest:
	$(LOWEST_PYTHON) .ci/install.py .venvs/lowest --lowest
	.venvs/lowest/bin/$(PYTEST) $(TESTS)

verify: .venv/core
	$(BIN)/qpcw verify

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in site/. It fails on a broken link.
docs: .venv/installed
	$(BIN)/python .ci/build_docs.py

# Runs the tutorial, and saves its outputs in it.
tutorial: .venv/installed
	PATH=$(CURDIR)/$(BIN):$$PATH jupyter execute --inplace --NotebookClient.record_timing=False docs/tutorial.ipynb
	rm -f docs/rates.pdf

# The committed report. Its resume file is ignored by git.
paper: .venv/core
	$(BIN)/qpcw report --full --out reports/paper --force

# The committed table of decoders. Its cells are kept, and a new one gets 10 minutes. It resumes too.
table: .venv/installed
	$(BIN)/qpcw table --force --reuse reports/table/data.json --time-limit 600

# The committed results that take too long for CI, computed again and compared. It resumes too.
# CIRCUITS names a folder with the public circuits that the docs measure. With them it takes 90 minutes on two cores.
slow: .venv/installed
	$(BIN)/python .ci/check_report.py reports/paper/data.json
	$(BIN)/python .ci/check_rates.py $(CIRCUITS)

# Seeded estimates against exact rates. It fails unless they are confirmed, and right, often enough.
coverage: .venv/installed
	$(BIN)/python benchmarks/coverage_of_rates.py

# The cross-check against brute force, on cells in which every three values meet. CI has every pair.
crosscheck: .venv/installed
	QPCW_CROSSCHECK=all $(BIN)/pytest -q -n auto --maxprocesses 4 tests/crosscheck

# Every command and decoder, on inputs of three sizes from a new seed.
breadth: .venv/installed
	$(BIN)/python benchmarks/breadth.py

benchmarks: .venv/installed
	$(BIN)/python -m pip install -q -e ".[bench]"
	set -e; for name in kernel simulation enumeration field_decoders field_enumeration certifying distance circuits replay optimum \
	    arithmetic agreement; do \
	    $(BIN)/python benchmarks/$$name.py $(CIRCUIT); done
	$(BIN)/python benchmarks/start_up.py

.venv/pyvenv.cfg:
	$(PYTHON) -c "import sys; sys.exit('qpcw needs Python 3.11 or newer: make PYTHON=...' if sys.version_info < (3, 11) else 0)"
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

# No extras, so that no compiler is needed where Stim and PyMatching have no wheel.
.venv/core: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install -q --no-compile -e .
	touch $@

.venv/installed: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install -q --no-compile -e ".[dev,peers,dask]"
	touch .venv/core $@
