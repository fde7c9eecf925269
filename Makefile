# Each target sets up what it needs in .venv. It takes Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
BIOME := .venv/node_modules/.bin/biome
PAGE := gutp_hpc/_output/plan/page

.PHONY: run test test-quick test-windows test-versions test-slurm fuzz lint docs bench

run: .venv/mpich.ready
	$(BIN)/mpirun -n 3 $(BIN)/python -m gutp_hpc.run jobs/quick.toml
	$(BIN)/gutp report results/quick.h5 --out results/quick

test: .venv/dev.ready
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

# Some tests of each package, with few cases for each property: under a minute with warm kernels.
test-quick: .venv/dev.ready
	$(BIN)/pytest -n 2 --hypothesis-profile quick @tests/quick.txt $(ARGS)

# The quick tests and both tutorials, on the Windows builds under Wine, with no MPI.
test-windows:
	.ci/windows -m pytest --hypothesis-profile quick @tests/quick.txt @tests/windows.txt $(ARGS)

# The same on the lower bounds of setup.cfg, and on the newest Python with the newest libraries.
test-versions:
	.ci/versions oldest $(ARGS)
	.ci/versions newest $(ARGS)

# As root. The daemons run in namespaces of their own, and end with the tests.
test-slurm: .venv/dev.ready
	which sbatch slurmctld slurmd munged ip >/dev/null || \
		.ci/install slurmctld slurmd slurm-client munge iproute2
	GUTP_TEST_SLURM=1 $(BIN)/pytest tests/slurm $(ARGS)

fuzz: .venv/dev.ready
	$(BIN)/python -m tests.fuzz.run $(ARGS)

lint: .venv/dev.ready $(BIOME)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIOME) check --error-on-warnings --config-path .ci/biome.json gutp_hpc/_output/location/*.js $(PAGE)/scripts $(PAGE)/assets/*.css

# The manual as a site, in build/site. A broken link fails it.
docs: .venv/dev.ready
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/site

bench: .venv/bench.ready
	$(BIN)/python -m bench $(ARGS)

$(BIOME): | $(BIN)/python
	npm install --silent --no-save --prefix .venv @biomejs/biome@2.6.11

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/%.ready: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[mpich,places,$*]"
	touch $@
