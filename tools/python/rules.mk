.PHONY: wheel test-python test-layout test-bindings bench-python python-needs

PYTHON ?= python3
PACKAGE := $(BUILD)/python
PACKAGE_SOURCES := $(addprefix tools/python/,README.md library.c pyproject.toml setup.py \
    irkprec/py.typed) $(wildcard tools/python/irkprec/*.py)
PIP = PIP_ROOT_USER_ACTION=ignore $(PYTHON) -m pip --disable-pip-version-check --no-cache-dir --quiet

python-needs:
	@$(PYTHON) -c 'import numpy, scipy, setuptools, wheel, pip' 2>/dev/null || \
	    { echo "make needs Python with NumPy, SciPy, pip, setuptools and wheel: set PYTHON" >&2; exit 1; }

# pip writes into the folder that it builds, so it gets a copy.
$(PACKAGE)/installed: $(PACKAGE_SOURCES) irkprec.h | python-needs
	@rm -rf $(PACKAGE) && mkdir -p $(PACKAGE)/source
	@tar -cf - $^ | tar -xf - -C $(PACKAGE)/source
	CC='$(CC)' CFLAGS='$(CFLAGS)' $(PIP) wheel --no-index --no-deps --no-build-isolation \
	    --wheel-dir $(PACKAGE) $(abspath $(PACKAGE))/source/tools/python
	$(PIP) install --no-index --no-deps --target $(PACKAGE)/site $(PACKAGE)/*.whl
	@touch $@

WITH_PACKAGE = PYTHONPATH='$(abspath $(PACKAGE))/site' OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 \
    CC='$(CC)' FC='$(FC)' $(PYTHON) -B
PYTHON_TESTS := $(filter-out test_layout,$(basename $(notdir $(wildcard tools/python/tests/test_*.py))))

wheel: $(PACKAGE)/installed ## build the Python package's wheel; needs NumPy, SciPy, pip, setuptools and wheel
	@ls $(PACKAGE)/*.whl

test-python: $(PACKAGE)/installed ## test the Python package, and each way to install it; also needs git
	$(call need,git,git)
	@$(WITH_PACKAGE) tools/python/tests/run.py $(PYTHON_TESTS)

test-layout: $(PACKAGE)/installed | fortran-needs ## hold the Python and Fortran bindings to the header
	@$(WITH_PACKAGE) tools/python/tests/run.py test_layout

test-bindings: ## all tests of Python and Fortran, in a build that compiles fast
	@$(MAKE) --no-print-directory BUILD='$(BUILD)/bindings' CFLAGS=-O1 FFLAGS='-fcheck=all -Werror' \
	    test-layout test-python test-fortran

bench-python: $(PACKAGE)/installed ## time solve_ivp with irkprec against SciPy's Radau and BDF
	@$(WITH_PACKAGE) tools/python/bench/bench_ivp.py $(if $(QUICK),--unknowns 2500) \
	    $(UNKNOWNS:%=--unknowns %) $(REACTION:%=--model %)

# PARTS names parts of tools/bench.
ifndef PARTS
bench: bench-python
endif
