GO       ?= go
SCENARIO ?= examples/dctcp.yaml
PREFIX   ?= $(if $(filter 0,$(shell id -u)),/usr/local,$(HOME)/.local)
SUDO     := $(if $(filter 0,$(shell id -u)),,sudo)

# A static binary runs anywhere, and under a tight limit on address space.
export CGO_ENABLED ?= 0

.PHONY: run test build mininet generate tofino lint compat race checkptr bench profile install dist clean

run: build ## simulate SCENARIO
	bin/tinyq run $(SCENARIO) $(ARGS)

test: ## tests that need p4c, BMv2, Mininet or root skip without them, unless TINYQ_REQUIRE names them
	$(GO) test $(TESTFLAGS) ./...

build:
	$(GO) build -o bin/tinyq ./cmd/tinyq

mininet: build ## run SCENARIO with real packets, on BMv2 if it is installed
	$(SUDO) bin/tinyq run $(SCENARIO) --backend mininet $(ARGS)

generate: ## rebuild the stock programs (needs p4c), and all that is generated from them or from the keys
	$(GO) generate ./p4src
	$(GO) generate $$($(GO) list ./... | grep -v /p4src)

tofino: ## compile every combination of features for Tofino 1 and 2, and report stages and memory
	$(GO) test ./internal/tofino -count 1 -timeout 6h -v -run 'EveryCombination|Golden' -compile $(TOFINO_FLAGS)

lint:
	ci/lint

compat: ## compare the exported API with the last release's, and run that release's example transport
	ci/compat

race: ## run the race detector on the concurrent packages (needs a C compiler)
	ci/race $(RACEFLAGS)

checkptr: ## test the executor with its unsafe pointer arithmetic checked
	$(GO) test -vet=off -gcflags=-d=checkptr ./internal/device/pipeline/...

bench: ## see docs/performance.md
	$(GO) test -run '^$$' -bench . -benchtime 1x -timeout 3h ./internal/sim/bench
	$(GO) test -run '^$$' -bench SixteenCores -benchtime 1x ./internal/sim

profile: ## renew the profile that guides installed builds, after a change to the hot path
	mkdir -p bin && $(GO) test -trimpath -o bin/sim.test -run '^$$' -bench Examples -benchtime 1x -cpuprofile ci/tinyq.pgo ./internal/sim

install: ## guided by the profile: slower to build, quicker to run
	$(GO) build -trimpath -pgo ci/tinyq.pgo -o $(DESTDIR)$(PREFIX)/bin/tinyq ./cmd/tinyq

dist: ## archives for Linux and macOS
	ci/dist

clean:
	rm -rf bin dist
