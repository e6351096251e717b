# Each target sets up what it needs: system packages through apt, the tools for JavaScript from
# conda-forge in .venv-js, and the rest in .venv.

PYTHON ?= python3
FROM ?= wheel
BIN := .venv/bin
JS := .venv-js/bin
CONDA ?= $(firstword $(foreach tool,micromamba mamba conda,$(shell command -v $(tool))))
BROWSER := $(shell command -v chromium || command -v google-chrome)
# The tests are quicker in Chromium's headless shell, which Debian has and Ubuntu lacks.
# Ubuntu's Firefox is a snap, which the tests cannot drive, so there it comes from conda-forge.
DEBIAN := $(shell grep -sx ID=debian /etc/os-release)
FIREFOX := $(if $(DEBIAN),,$(if $(filter Linux,$(shell uname)),.venv-firefox/bin/firefox))
TEST_BROWSER := $(if $(DEBIAN),chromium-headless-shell firefox-esr,$(if $(BROWSER),,chromium))
IN_PARALLEL := --numprocesses auto --maxprocesses 4 --dist loadgroup
# ipywidgets 7 itself calls deprecated parts of traitlets and ipykernel.
OLD_IPYWIDGETS := -W "ignore:Deprecated in traitlets 4.1:DeprecationWarning" \
	-W "ignore:The \`ipykernel.comm.Comm\` class:DeprecationWarning"
TEST_PACKAGES := g++ libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri libglx-mesa0 \
	xvfb xdotool xclip x11-utils weston fonts-droid-fallback poppler-utils

.PHONY: demo test test-quick test-bounds test-install test-lowest lint benchmark gallery options kernels test-packages browser

demo: .venv/has-package  ## Write flights.png. It needs no GPU, display or OpenGL.
	$(BIN)/gpu-gsp demo

test: test-packages .venv/has-dev .venv/has-nvrtc
	$(BIN)/pytest $(IN_PARALLEL)

test-quick: test-packages .venv/has-dev  ## A few cases of most tests, from every folder.
	$(BIN)/pytest --quick $(IN_PARALLEL)

test-bounds: test-packages .venv/has-dev  ## The tests of the CPU's kernels, with Numba's bounds checks.
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest $(IN_PARALLEL) -m "not gpu and not install and not emulated" \
		tests/layout tests/counting tests/plots tests/render tests/backends/test_dask.py

test-install: test-packages .venv/has-dev  ## The wheel and the README. With FROM=git, an install from git.
	$(BIN)/pytest -m install -k "$(FROM) or readme" --numprocesses 2 --dist loadgroup tests/project

test-lowest: test-packages  ## The tests, on the lowest versions declared. PYTHON should be 3.10.
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) scripts/lowest_versions.py > .venv-lowest/pins.txt
	.venv-lowest/bin/pip install --quiet uv  # With these pins, pip searches for over ten minutes.
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest \
		--requirement .venv-lowest/pins.txt --editable '.[dev,nvrtc]'
	.venv-lowest/bin/pytest $(IN_PARALLEL) $(OLD_IPYWIDGETS)

lint: .venv/has-dev $(JS)/tsc
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(JS)/biome ci --error-on-warnings
	CONDA_PREFIX=$(abspath .venv-js) PATH="$(abspath $(JS)):$$PATH" tsc --project jsconfig.json

benchmark: browser .venv/has-bench
	$(BIN)/python -m benchmarks

gallery: browser .venv/has-dev
	$(BIN)/python scripts/make_gallery.py
	$(BIN)/python -m scripts.record_window
	$(BIN)/python -m scripts.record_browser

options: .venv/has-dev  ## Renew what follows from the option table and the conventions.
	$(BIN)/python scripts/write_options.py

kernels: .venv/has-dev  ## Compile the CPU's kernels, or each worker of the tests would do so.
	$(BIN)/python scripts/compile_kernels.py

test-packages: $(FIREFOX)
	@scripts/apt-install $(TEST_PACKAGES) $(TEST_BROWSER)

browser: test-packages
	@scripts/apt-install $(if $(BROWSER),,chromium)

$(JS)/tsc:
	@test -n "$(CONDA)" || { echo "The checks of JavaScript need micromamba, mamba or conda." >&2; exit 1; }
	$(CONDA) create --yes --quiet --prefix $(abspath .venv-js) --override-channels --channel conda-forge \
		biome=2.4 typescript=5.9

.venv-firefox/bin/firefox:
	@test -n "$(CONDA)" || { echo "The tests in Firefox need micromamba, mamba or conda." >&2; exit 1; }
	$(CONDA) create --yes --quiet --prefix $(abspath .venv-firefox) --override-channels --channel conda-forge \
		firefox

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || scripts/apt-install python3 python3-venv
	$(PYTHON) -m venv .venv

.venv/has-package: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(BIN)/uv: | $(BIN)/pip
	$(BIN)/pip install --quiet uv

.venv/has-nvrtc: | .venv/has-dev  # One install at a time.

# pip takes several times as long as uv to install the extras.
.venv/has-%: pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python .venv --editable '.[$*]'
	@touch $@
