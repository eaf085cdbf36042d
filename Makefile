# Each target makes the environment that it needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
PEERS := .venv-peers/bin
# pip does not compile what it installs (--no-compile), so let Python cache the modules that it uses.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test check bench calibration power

run: .venv/run-ready
	$(BIN)/qdcore app $(ARGS)

test: .venv/test-ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=2 --dist=loadgroup $(ARGS)

check: .venv/test-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/biome ci --error-on-warnings qdcore
	if [ -x $(BIN)/hadolint ]; then $(BIN)/hadolint Dockerfile; else echo "hadolint is not installed here: skipped"; fi

bench: .venv/test-ready .venv-peers/ready
	$(BIN)/python -m benchmarks.speed --peers $(PEERS)/python $(ARGS)

calibration: .venv/test-ready
	$(BIN)/python -m benchmarks.calibration $(ARGS)
	$(BIN)/python -m benchmarks.calibration stops $(ARGS)
	$(BIN)/python -m benchmarks.coverage
	$(BIN)/python -m benchmarks.recorded
	$(BIN)/python -m benchmarks.intervals
	$(BIN)/python -m benchmarks.bands
	$(BIN)/python -m benchmarks.groups calibration
	$(BIN)/python -m benchmarks.cautions > benchmarks/results/cautions.md

power: .venv/test-ready .venv-peers/ready
	$(BIN)/python -m benchmarks.power --peers $(PEERS)/python $(ARGS)
	$(BIN)/python -m benchmarks.groups power --peers $(PEERS)/python
	$(BIN)/python -m benchmarks.recorded_power

.venv/run-ready: requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --requirement requirements.txt --editable .
	touch $@

.venv/test-ready: .venv/run-ready requirements-dev.txt
	$(BIN)/pip install --quiet --no-compile --requirement requirements-dev.txt
	touch $@

.venv-peers/ready: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	$(PEERS)/pip install --quiet --requirement $<
	touch $@
