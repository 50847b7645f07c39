# Needs only Python 3.11 or later and make. Everything is installed into .venv.
PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PYTEST := $(BIN)/python -m pytest
LOWEST_TESTS := $(addprefix tests/,model formats results figures stages study cli workflow \
	solvers/test_reference.py solvers/test_apparatus.py control/test_control.py) \
	--ignore tests/model/test_new_source.py --ignore tests/stages/test_angles.py

.PHONY: study report test test-long test-install test-cluster test-lowest lint bench bench-scaling

study: .venv/.base
	$(BIN)/python -m pushgate run --cores $(CORES)

report: study
	$(BIN)/python -m pushgate run --report report.html

test: .venv/.dev
	$(PYTEST) --numprocesses 2 --dist loadgroup

# Kills, edits and damages real studies, and runs the long checks of physics.
test-long: .venv/.dev
	$(PYTEST) --numprocesses 2 --dist loadgroup -m long

# Installs a wheel and a git URL outside the checkout, and opens the report in Chromium.
test-install: .venv/.dev
	$(PYTEST) -m install

# Installs SLURM if need be (Debian, as root), and runs it on loopback for the length of the test.
test-cluster: .venv/.dev
	tests/cluster/with-slurm $(PYTEST) -m cluster

# At the lowest versions that pyproject.toml allows, in an environment of its own. Of the physics it
# repeats only the reference values and the control of pulses.
test-lowest: .venv-lowest/.dev
	.venv-lowest/bin/python -m pytest --numprocesses 2 --dist loadgroup $(LOWEST_TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules

bench: .venv/.bench
	$(BIN)/python -m benchmarks speed

bench-scaling: .venv/.base
	$(BIN)/python -m benchmarks scaling

.venv/.base: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pushgate needs Python 3.11 or later; try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q pushgate
	@echo "Compiling the kernels of the paper's gate, once."
	$(BIN)/python -m pushgate.cli.warm_up
	touch $@

.venv/.dev: .venv/.base
	$(INSTALL) --editable '.[dev,slurm]'
	$(BIN)/python -m pushgate.cli.warm_up --all
	touch $@

.venv-lowest/.dev: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest > .venv-lowest/requirements.txt
	.venv-lowest/bin/python -m pip install --quiet -r .venv-lowest/requirements.txt --editable .
	.venv-lowest/bin/python -m pushgate.cli.warm_up --all
	touch $@

.venv/.bench: .venv/.base
	$(INSTALL) --only-binary heyoka --editable '.[bench]'
	touch $@
