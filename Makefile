# DATA holds the public data sets, for the targets that need them: see docs/training.md.
DATA ?= $(if $(wildcard ../shared/data),../shared/data,data)
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
FAULTS = $(wildcard $(DATA)/../faults)
FIELDS = $(if $(FAULTS),--fields $(FAULTS)/fields $(FAULTS)/more-fields $(FAULTS)/bills)
RELEASE = 341d1e4
KERNELS = $(wildcard hatlekha/*/*.pxd)
INSTALLED = pyproject.toml $(KERNELS) $(KERNELS:.pxd=.py)
EVALUATE = $(BIN)/hatlekha-train evaluate

.PHONY: run test test-slow lint generated bench paper evaluate reproduce fonts models image

run: $(VENV)/.serving
	$(BIN)/hatlekha serve

test: $(VENV)/.developing
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not slow"

test-slow: $(VENV)/.developing
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m slow

lint: $(VENV)/.developing node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx biome ci --error-on-warnings
	npx tsc --checkJs

# openapi.json, the model cards, the accuracy table and the pictures of the features.
generated: $(VENV)/.developing
	$(BIN)/python -m docs.generate

bench: $(VENV)/.developing $(VENV)/peer
	$(BIN)/python -m benchmarks.throughput $(DATA)
	$(BIN)/python -m benchmarks.latency $(DATA)/cmaterdb-3.1.1
	$(BIN)/python -m benchmarks.memory
	$(BIN)/python -m benchmarks.fairness
	$(BIN)/python -m benchmarks.outputs
	$(BIN)/python -m benchmarks.review
	$(BIN)/python -m benchmarks.forms $(DATA)
	$(BIN)/python -m benchmarks.tables $(DATA) --only growth real --peer $(VENV)/peer/bin/python
	$(BIN)/python -m benchmarks.text_pages $(DATA)/banglawriting-pages
	$(BIN)/python -m benchmarks.against_release $(RELEASE) $(DATA)/banglawriting-pages

paper: $(VENV)/.developing
	$(if $(FAULTS),$(BIN)/python -m benchmarks.unseen_sources $(DATA) $(FIELDS))
	$(BIN)/python -m benchmarks.real_paper $(DATA) $(if $(FAULTS),$(FIELDS) --addresses $(FAULTS)/address-lines)

evaluate: $(VENV)/.developing
	$(EVALUATE) --as postal-code --data $(DATA)/cmaterdb-3.1.1 $(DATA)/mnist --compose spaced touching boxed comb ruled broken dashed askew unknown --count 500
	for set in mnist cmaterdb-3.2.1 cmaterdb-3.1.1 cmaterdb-3.4.1; do echo India, $$set; \
		$(EVALUATE) --as postal-code --country IN --data $(DATA)/$$set --compose mixed --count 500 --out reports/india-$$set || exit; done
	for pair in hoda:persian kannada-sheets:kannada gujarati-digits:gujarati gurmukhi-digits:gurmukhi; do \
		$(EVALUATE) --as number --data $(DATA)/$${pair%:*} --charset $${pair#*:}-digits --country IN --compose mixed --count 400 \
		--out reports/$${pair#*:} || exit; done
	$(EVALUATE) --as number --data $(DATA)/parish-numbers $(DATA)/orand-car-a-strings.zip $(DATA)/banglawriting-words
	$(EVALUATE) --as number --data $(DATA)/cmaterdb-3.1.1 $(DATA)/mnist $(DATA)/cmaterdb-3.3.1 --compose troubles
	for kind in "envelope --count 300" "envelope-without-code --count 100"; do \
		$(EVALUATE) --as postal-code --data $(addprefix $(DATA)/,cmaterdb-3.1.1 banglawriting-words bengaliai-graphemes) --out reports/BD --compose $$kind || exit; \
		$(EVALUATE) --as postal-code --country IN --data $(DATA)/mnist --out reports/IN --compose $$kind || exit; done
	$(EVALUATE) --as form --data $(addprefix $(DATA)/forms/,tally exam-covers lettered-squares)
	$(BIN)/python -m benchmarks.form_troubles
	$(EVALUATE) --as table --data $(DATA)/tables.zip --charset latin-digits
	$(BIN)/python -m benchmarks.tables $(DATA) --only drawn
	$(EVALUATE) --as text --data $(DATA)/banglawriting-words --choices 100
	$(EVALUATE) --as text --data $(DATA)/banglawriting-pages
	$(BIN)/python -m benchmarks.english $(DATA)
	$(BIN)/python -m benchmarks.calibration
	$(EVALUATE) --as page --data $(DATA)/banglalekha
	$(EVALUATE) --as page --data $(DATA)/cmaterdb-3.1.2
	$(EVALUATE) --as non-character --data $(DATA)/cmaterdb-3.1.1
	$(EVALUATE) --as non-character --data $(DATA)/banglalekha --charset bangla-all

reproduce: $(VENV)/.developing
	$(BIN)/hatlekha-train reproduce --data $(DATA)

# The fonts that scenes and drawn glyphs are set in. It needs Debian or Ubuntu, root, and npm.
fonts:
	apt-get install -y $(addprefix fonts-,beng-extra breip bwht comic-neue dancingscript dejavu-core dkg-handwriting ecolier-court \
		freefont-ttf gubbi gujr-extra guru-extra humor-sans kalapi kaushanscript kristi liberation lohit-beng-bengali lohit-deva \
		lohit-gujr lohit-guru lohit-knda lohit-orya navilu noto-core orya-extra rufscript samyak-gujr sjfonts)
	npm install --no-save --prefix fonts $(addprefix @fontsource/,architects-daughter atma bad-script caveat cedarville-cursive \
		covered-by-your-grace dawning-of-a-new-day dekko edu-sa-beginner gloria-hallelujah gochi-hand handlee hind-siliguri \
		homemade-apple indie-flower just-me-again-down-here kalam la-belle-aurore mansalva marck-script mina mynerve \
		nanum-pen-script nothing-you-could-do over-the-rainbow patrick-hand playpen-sans reenie-beanie shadows-into-light \
		sue-ellen-francisco tiro-bangla waiting-for-the-sunrise zeyada \
		lato merriweather oswald roboto roboto-slab source-code-pro anek-bangla baloo-da-2)

models: $(VENV)/.developing
	$(BIN)/hatlekha-train bundle --data $(DATA) --refit digits letters strings text english marks tables memory --checkpoints checkpoints $(FIELDS)
	$(MAKE) generated

image:
	docker build -f docker/Dockerfile -t hatlekha .

node_modules/.package-lock.json: package-lock.json
	npm ci --silent

$(VENV)/peer:
	$(PYTHON) -m venv $@
	$@/bin/python -m pip install --quiet img2table==2.0.0 rapidocr==3.10.0 onnxruntime

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.serving: $(INSTALLED) | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.developing: $(INSTALLED) | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[dev]'
	touch $@ $(VENV)/.serving
