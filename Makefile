PYTHON ?= python3
# Compiling every dependency to bytecode would double the time of the install. Python compiles what
# is imported, and must keep it, or every process would do so again.
export PIP_COMPILE = false
unexport PYTHONDONTWRITEBYTECODE
COMPILED = CMakeLists.txt $(shell find plant network -name '*.cpp' -o -name '*.h' -o -name CMakeLists.txt)
PIP = bin/pip install --quiet --disable-pip-version-check

# Prints the requirements of the project and of the extras that are named.
define REQUIREMENTS
import sys, tomllib
project = tomllib.load(open("pyproject.toml", "rb"))["project"]
extras = [each for name in sys.argv[1:] for each in project["optional-dependencies"][name]]
print(*project["dependencies"], *extras, sep="\n")
endef
export REQUIREMENTS

.PHONY: demo test test-browser clean

demo: .venv-demo/installed
	.venv-demo/bin/cosim run arm --payload 6 --start warm --trials 500

test: .venv-test/installed
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/lint-imports
	.venv-test/bin/mypy & types=$$!; \
	OMP_NUM_THREADS=1 .venv-test/bin/pytest -q -n 2 --dist worksteal && wait $$types

test-browser: .venv-test/installed
	command -v chromium || { test $$(id -u) = 0 || as=sudo; \
		$$as apt-get update && $$as apt-get install --yes chromium; }
	.venv-test/$(PIP) playwright
	mkdir -p build
	OMP_NUM_THREADS=1 .venv-test/bin/pytest -q tests/end_to_end/browser --basetemp build/browser
	@echo "The screenshots are in build/browser/screenshots0."

# The installs are editable, so only a change to the C++ or the dependencies repeats them.
# The C++ compiles while the dependencies install.
.venv-test/installed: EXTRAS = dask test
.venv-%/installed: pyproject.toml $(COMPILED)
	@echo "Installing into $(@D) and compiling the NEST module; this takes a few minutes."
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -c "$$REQUIREMENTS" $(EXTRAS) > $(@D)/requirements.txt
	$(@D)/$(PIP) --no-deps --editable . & build=$$!; \
	$(@D)/$(PIP) --requirement $(@D)/requirements.txt && wait $$build
	@touch $@

clean:
	rm -rf .venv-demo .venv-test build dist
