PYTHON ?= python3
BIN := .venv/bin

.PHONY: report test verify lint paper table slow benchmarks

report: .venv/installed
	$(BIN)/qpcw report

test: .venv/installed
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

verify: .venv/installed
	$(BIN)/qpcw verify

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The committed report. Its resume file is ignored by git.
paper: .venv/installed
	$(BIN)/qpcw report --full --out reports/paper

# The committed table of decoders. It resumes too.
table: .venv/installed
	$(BIN)/qpcw table

# The committed results that take too long for CI, computed again and compared.
slow: .venv/installed
	$(BIN)/python .ci/check_report.py reports/paper/data.json

benchmarks: .venv/installed
	$(BIN)/python -m pip install -q -e ".[bench]"
	set -e; for name in kernel simulation enumeration field_decoders field_enumeration certifying distance circuits; do \
	    $(BIN)/python benchmarks/$$name.py $(CIRCUIT); done

.venv/installed: pyproject.toml
	$(PYTHON) -c "import sys; sys.exit('qpcw needs Python 3.11 or newer: make PYTHON=...' if sys.version_info < (3, 11) else 0)"
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q --no-compile -e ".[dev,peers,dask]"
	touch $@
