PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The exact version of every library. With `PINS=`, pip takes the newest of each.
PINS ?= constraints.txt
INSTALL := $(BIN)/pip install --quiet $(if $(PINS),--constraint $(PINS))
CYTHON := $(shell find loolbfp -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')
BUILD_INPUTS := setup.py $(CYTHON) $(shell find loolbfp -name '*.h')
# Workers have a core each, so BLAS needs no threads. They keep freed memory and compiled Python.
TEST := OPENBLAS_NUM_THREADS=1 MALLOC_TRIM_THRESHOLD_=1000000000 MALLOC_MMAP_THRESHOLD_=1000000000 \
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses=auto --dist=worksteal
# ONLY picks benchmarks by name. COUNTS=no and CLOCK=no each leave out one way of measuring.
BENCH := $(BIN)/pytest benchmarks --quiet --show-capture=no --benchmark-columns=min,median,rounds \
	--benchmark-max-time=0.5 $(if $(ONLY),-k "$(ONLY)") \
	$(if $(filter no,$(COUNTS)),--no-counts) $(if $(filter no,$(CLOCK)),--benchmark-disable)

.PHONY: demo dev test quick lint docs test-checked test-certify test-floors wheels test-platforms
.PHONY: test-latest pins mutants bench-save bench peers clean

demo: $(VENV)/kernel-ready $(VENV)/cli,plot-ready
	@mkdir -p out
	$(BIN)/python examples/make_parcels.py out/parcels.csv
	$(BIN)/loolbfp detect out/parcels.csv --top 5 --plot out/parcels.png --report out/parcels.html

dev: $(VENV)/kernel-ready $(VENV)/dev-ready

test: dev
	$(TEST) tests verify

quick: dev
	$(TEST) --quiet -m "not slow" tests verify

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(CYTHON)
	$(BIN)/mypy --strict
	$(BIN)/lint-imports --no-cache

docs: dev
	PATH="$(abspath $(BIN)):$$PATH" NO_MKDOCS_2_WARNING=1 mkdocs build --strict

wheels:
	PYTHON=$(PYTHON) bash .ci/platforms/wheels

test-platforms:
	PYTHON=$(PYTHON) bash .ci/platforms/test $(ONLY)

test-latest:
	PYTHON=$(PYTHON) bash .ci/latest

pins: $(VENV)/tools-ready
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --quiet --upgrade --universal --python-version 3.11 \
		--all-extras --group build --no-annotate --custom-compile-command "make pins" \
		--output-file constraints.txt

test-floors:
	PYTHON=$(PYTHON) bash .ci/platforms/floors

test-checked: dev
	bash .ci/checked-build $(BIN)/python

test-certify:
	PYTHON=$(PYTHON) bash .ci/certify

mutants: dev
	$(BIN)/python -m tests.mutants $(ONLY)

bench-save: dev
	$(BENCH) --save-baseline --benchmark-save=baseline

bench: dev
	$(BENCH) --baseline="$(or $(BASE),saved)"

peers: dev
	$(BIN)/pip install --quiet --group peers
	$(BIN)/python -m benchmarks.speed peers

clean:
	rm -rf $(VENV) build dist out *.egg-info
	find loolbfp -name '*.so' -delete

# An environment that exists keeps its Python, since making it again with another would mix the two.
$(VENV)/tools-ready: pyproject.toml $(PINS)
	@echo "Installing the build tools in $(VENV)..."
	@test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	@$(INSTALL) --upgrade pip
	@$(INSTALL) --upgrade --group build
	@touch $@

$(VENV)/kernel-ready: $(BUILD_INPUTS) $(VENV)/tools-ready
	@echo "Compiling the kernel, which takes under a minute the first time..."
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

$(VENV)/dev-ready $(VENV)/cli,plot-ready: $(VENV)/%-ready: pyproject.toml $(PINS) | $(VENV)/kernel-ready
	@echo "Installing loolbfp[$*] and the libraries that it needs..."
	@PYTHONWARNINGS="ignore:Editable installation" \
		$(INSTALL) --no-build-isolation --editable ".[$*]"
	@touch $@
