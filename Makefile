PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py $(shell find csrc -type f ! -name '*.cpp')

# Many container images set this. Nothing here is byte-compiled when it is installed, so each of
# the many processes that the tests start would compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint sanitize sanitize-threads test-clang bench bench-quick figures clean
.PHONY: wheels test-wheel-linux test-wheel-windows test-wheel-arm bench-wheel docs

demo: $(VENV)/.built
	@$(BIN)/geopricing demo

test: $(VENV)/.with-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

# cython-lint looks for pycodestyle on the PATH.
lint: $(VENV)/.with-test $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint csrc/*.pyx csrc/*.pxd
	$(BIN)/clang-format --dry-run --Werror $(shell find csrc -name '*.hpp')
	$(BIN)/mypy

# Each builds a copy of its own, in build/, and leaves the usual kernels alone.
sanitize sanitize-threads test-clang: $(VENV)/.with-checked
	$(BIN)/python .ci/checked.py $@

bench: $(VENV)/.with-bench
	$(BIN)/python -m benchmarks run --size full

bench-quick: $(VENV)/.with-bench
	$(BIN)/python -m benchmarks run --size quick

figures: $(VENV)/.with-bench
	$(BIN)/python -m benchmarks draw

# For linux, arm, windows and macos, or only those of PLATFORMS="...". See docs/install.md.
wheels: $(VENV)/.tools-wheels
	$(BIN)/python .ci/wheels.py $(PLATFORMS)

test-wheel-linux test-wheel-windows test-wheel-arm: test-wheel-%: $(VENV)/.built $(VENV)/.tools-wheels
	$(BIN)/python .ci/wheels.py $*
	$(BIN)/python .ci/installed.py $*

bench-wheel: $(VENV)/.built $(VENV)/.tools-wheels
	$(BIN)/python .ci/wheels.py linux
	$(BIN)/python .ci/wheel_speed.py

docs: $(VENV)/.with-plot $(VENV)/.tools-docs
	$(BIN)/python docs/site/build.py

clean:
	rm -rf $(VENV) build dist *.egg-info csrc/*.cpp geopricing/_kernels/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Python byte-compiles the few modules that are used; pip would do all of NumPy and SciPy.
$(VENV)/.built: $(BUILD_INPUTS) | $(BIN)/python
	@echo "Compiling geopricing; this takes about two minutes." >&2
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	@touch $@

# Naming the installed package, not its folder, adds an extra without compiling again.
$(VENV)/.with-%: $(VENV)/.built
	$(BIN)/python -m pip install --quiet --no-compile "geopricing[$*]"
	@touch $@

$(VENV)/.tools-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --group $*
	@touch $@
