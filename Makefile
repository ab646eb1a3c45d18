PYTHON ?= python3
# Compiling every dependency to bytecode would double the time of the install. Python compiles what
# is imported, and must keep it, or every process would do so again.
export PIP_COMPILE = false
unexport PYTHONDONTWRITEBYTECODE
COMPILED = CMakeLists.txt $(shell find cosim plant network -name '*.cpp' -o -name '*.h' -o -name CMakeLists.txt)
PINS = install/pins.txt
VENV = @$(PYTHON) install/platforms.py && $(PYTHON) -m venv $(@D)
PIP = bin/pip install --quiet --disable-pip-version-check --only-binary :all:
LIST = bin/python install/requirements.py
RESOLVE = .venv-resolve/bin/uv pip compile - --quiet --no-header --no-annotate --only-binary :all: \
	--python .venv-resolve
SITE = .venv-test/bin/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs site
OLDEST_PYTHON = $(shell sed -n 's/^requires-python = ">=\([0-9.]*\).*/\1/p' pyproject.toml)

# Between them, these use every dependency.
QUICK = $(addprefix tests/, install end_to_end/test_released.py plant/arm/urdf/test_xacro.py \
	$(addprefix experiments/, cli config reports/test_report.py storage/test_run_folder.py \
	storage/test_spike_file.py storage/test_format_1.py sweeps/test_sweep.py tasks/arm/test_recordings.py \
	tasks/arm/test_logs.py tasks/arm/test_mujoco.py))

.PHONY: demo docs results test test-oldest test-browser pins clean
.DELETE_ON_ERROR:

demo: .venv-demo/installed
	.venv-demo/bin/cosim run arm --model microcircuit --payload 6 --trials 500

docs: .venv-test/installed
	$(SITE)
	@echo "Open site/index.html."

# Remakes the measured tables in docs/, which takes hours. See docs/results.md.
results: .venv-test/installed
	OMP_NUM_THREADS=1 .venv-test/bin/python -m docs.tables $(if $(SAMPLES),--samples "$(SAMPLES)") $(OPTIONS)

test: .venv-test/installed
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/lint-imports
	{ .venv-test/bin/mypy && .venv-test/bin/mypy -p docs.tables && $(SITE); } & others=$$!; \
	OMP_NUM_THREADS=1 .venv-test/bin/pytest -q -n 2 --dist worksteal && wait $$others

# Old releases beside new ones give these warnings, which Python and NumPy hide from a user.
test-oldest: .venv-oldest/installed
	OMP_NUM_THREADS=1 .venv-oldest/bin/pytest -q \
		-W ignore::DeprecationWarning -W 'ignore:numpy.ndarray size changed' $(QUICK)

test-browser: docs
	command -v chromium || { test $$(id -u) = 0 || as=sudo; \
		$$as apt-get update && $$as apt-get install --yes chromium; }
	.venv-test/$(PIP) --constraint $(PINS) playwright
	mkdir -p build
	OMP_NUM_THREADS=1 .venv-test/bin/pytest -q tests/end_to_end/browser --basetemp build/browser
	@echo "The screenshots are in build/browser/screenshots0."

# Keeps every pin that pyproject.toml still allows; `make pins RENEW=--upgrade` takes the newest.
pins: .venv-resolve/installed
	.venv-resolve/$(LIST) declared build compile run dask logs mujoco nestml test docs browser resolve > .venv-resolve/all.txt
	$(RESOLVE) --universal --python-version $(OLDEST_PYTHON) $(RENEW) --output-file $(PINS) \
		< .venv-resolve/all.txt

# The installs are editable, so only a change to the C++ or the dependencies repeats them.
# The C++ compiles while the dependencies install.
.venv-test/installed .venv-oldest/installed: EXTRAS = dask logs mujoco nestml test
.venv-test/installed: EXTRAS += docs
.venv-%/installed: .venv-%/pins.txt pyproject.toml install/backend.py $(COMPILED)
	@echo "Installing into $(@D) and compiling the NEST module; this takes a few minutes."
	$(@D)/$(LIST) declared build compile > $(@D)/build.txt
	$(@D)/$(LIST) declared run $(EXTRAS) > $(@D)/run.txt
	$(@D)/$(PIP) --constraint $< --requirement $(@D)/build.txt
	PATH="$(CURDIR)/$(@D)/bin:$$PATH" $(@D)/$(PIP) --no-deps --no-build-isolation --editable . & \
	build=$$!; $(@D)/$(PIP) --constraint $< --requirement $(@D)/run.txt && wait $$build
	@touch $@

.PRECIOUS: .venv-%/pins.txt
.venv-%/pins.txt: $(PINS)
	$(VENV)
	cp $< $@

# What has a lower bound is held at it. The rest stays pinned, as far as that allows.
.venv-oldest/pins.txt: $(PINS) pyproject.toml .venv-resolve/installed
	@$(PYTHON) --version | grep -qF "Python $(OLDEST_PYTHON)." || \
		{ echo "The oldest versions need PYTHON=python$(OLDEST_PYTHON)."; false; }
	$(VENV)
	cp $< $@
	$(@D)/$(LIST) lowest build compile run dask logs mujoco nestml test > $(@D)/lowest.txt
	$(RESOLVE) --python-version $(OLDEST_PYTHON) --output-file $@ < $(@D)/lowest.txt

.venv-resolve/installed: $(PINS)
	$(VENV)
	$(@D)/$(PIP) --constraint $(PINS) uv
	@touch $@

clean:
	rm -rf .venv-demo .venv-test .venv-oldest .venv-resolve build dist site
