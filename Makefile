# DATA holds the public data sets, for the targets that need them: see docs/training.md.
DATA ?= $(if $(wildcard ../shared/data),../shared/data,data)
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
EVALUATE = $(BIN)/hatlekha-train evaluate

.PHONY: run test lint generated bench evaluate reproduce models image

run: $(VENV)/.serving
	$(BIN)/hatlekha serve

test: $(VENV)/.developing
	$(BIN)/pytest

lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# openapi.json, the model cards, the accuracy table and the pictures of the features.
generated: $(VENV)/.developing
	$(BIN)/python -m docs.generate

bench: $(VENV)/.developing
	$(BIN)/python -m benchmarks.throughput $(DATA)/cmaterdb-3.1.1
	$(BIN)/python -m benchmarks.latency $(DATA)/cmaterdb-3.1.1
	$(BIN)/python -m benchmarks.memory

evaluate: $(VENV)/.developing
	$(EVALUATE) --as postal-code --data $(DATA)/cmaterdb-3.1.1 $(DATA)/mnist --compose spaced touching boxed comb ruled broken dashed askew unknown
	for set in mnist cmaterdb-3.2.1 cmaterdb-3.1.1 cmaterdb-3.4.1; do echo India, $$set; \
		$(EVALUATE) --as postal-code --country IN --data $(DATA)/$$set --compose mixed --out reports/india-$$set || exit; done
	$(EVALUATE) --as number --data $(DATA)/orand-car-a-strings.zip
	$(EVALUATE) --as page --data $(DATA)/banglalekha
	$(EVALUATE) --as page --data $(DATA)/cmaterdb-3.1.2
	$(EVALUATE) --as non-character --data $(DATA)/cmaterdb-3.1.1
	$(EVALUATE) --as non-character --data $(DATA)/banglalekha --charset bangla-all

reproduce: $(VENV)/.developing
	$(BIN)/hatlekha-train reproduce --data $(DATA)

models: $(VENV)/.developing
	$(BIN)/hatlekha-train bundle --data $(DATA) --refit digits letters strings
	$(MAKE) generated

image:
	docker build -f docker/Dockerfile -t hatlekha .

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.serving: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.developing: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[dev]'
	touch $@ $(VENV)/.serving
