# Needs only make and Python 3.11 or later. Choose another interpreter with `make PYTHON=...`.
IS_NEW_ENOUGH = -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for name in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$name $(IS_NEW_ENOUGH) 2>/dev/null && echo $$name && break; done)
BIN = .venv/bin
DEMO := runs/demo-$(shell date +%Y%m%d-%H%M%S)-$(shell echo $$$$)
INSTALL = $(BIN)/python -m pip install --disable-pip-version-check --constraint constraints-dev.txt --editable

.PHONY: test demo benchmark

test: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2

demo: .venv/installed
	$(BIN)/irt-gym run Relay3D --agent ocp --out $(DEMO)/fleet
	$(BIN)/irt-gym compare Charging1D --agents ocp,ppo,heuristic,random --out $(DEMO)/compared

benchmark: .venv/installed-bench
	$(BIN)/python scripts/benchmark.py $(PARTS)

.venv/installed: pyproject.toml constraints-dev.txt | $(BIN)/pip
	$(INSTALL) .
	@touch $@

.venv/installed-dev .venv/installed-bench: .venv/installed-%: pyproject.toml constraints-dev.txt | $(BIN)/pip
	$(INSTALL) '.[$*]'
	@touch $@ .venv/installed

$(BIN)/pip:
	@$(or $(PYTHON),false) $(IS_NEW_ENOUGH) || { echo "Python 3.11 or later is needed: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv .venv
