# `make help` lists the targets. The pattern `work` stands for every package of every module in go.work.

export CGO_ENABLED := 0

MODULES := $(patsubst %/go.mod,%,$(wildcard */go.mod))
COMMANDS := ./cli/cmd/clinker ./cxl-cli/cmd/cxl
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

# cli/cmd/clinker/default.pgo guides the compiler. It makes Go compile every package once more, which the checks can do without.
NO_PGO := -pgo=off

LINT_VERSION := 2.12.2
LINT := bin/tools/golangci-lint-$(LINT_VERSION)/golangci-lint

.PHONY: build test race-test fuzz bench pgo race lint fmt-check vet cross tidy api dist demo clean help

build: ## Build bin/clinker and bin/cxl
	go build -o bin/ $(COMMANDS)

# The end-to-end tests build the binaries themselves, which Go's test cache cannot see; hence -count=1.
test: ## Run every test
	go test $(NO_PGO) -count=1 work
	@[ -n "$$CLINKER_TEST_POSTGRES" ] && [ -n "$$CLINKER_TEST_MYSQL" ] || printf '%s\n' \
		'Left out: the tests of SQL sources that need a PostgreSQL or a MariaDB server. Those on SQLite were run.' \
		'To run them all: eval "$$(scripts/test-databases.sh start)"; make test; scripts/test-databases.sh stop'

RACED ?= work

race-test: ## Run every test under the race detector (needs a C compiler); RACED picks some
	CGO_ENABLED=1 go test $(NO_PGO) -race -count=1 $(RACED)

FUZZTIME ?= 2m
FUZZED ?= $(MODULES)

fuzz: ## Run each fuzz target under the folders FUZZED for FUZZTIME
	@grep -r --include='*_test.go' -o '^func Fuzz[A-Za-z0-9]*' $(FUZZED) | sed 's/:func / /' | while read -r file target; do \
		go test "./$${file%/*}" -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x || exit; \
	done

ROWS ?= 3000000
BENCH ?= .

bench: ## Run the benchmarks that match BENCH on ROWS rows; ARGS=-targets checks their targets
	go test ./benchmarks -run '^$$' -bench '$(BENCH)' -timeout 0 -rows $(ROWS) $(ARGS)

pgo: ## Rewrite the profile that guides the compiler
	go test ./benchmarks -run '^$$' -bench 'Workload|Keyed|Shape|Read|Write' -timeout 0 -rows 1500000 \
		-o bin/benchmarks.test -cpuprofile cli/cmd/clinker/default.pgo

race: build ## Race DuckDB and Polars on ROWS rows, and check the targets (needs node and npm); ARGS=-h lists the flags
	go run ./benchmarks/cmd/race -rows $(ROWS) $(ARGS)

lint: $(LINT) ## Run golangci-lint, installing it under bin/tools if need be
	$(LINT) run $(MODULES:%=./%/...)

# Building the linter takes minutes, so a copy of the right version that is already here is used instead.
$(LINT):
	@mkdir -p $(@D)
	@for found in "$$(command -v golangci-lint)" "$$(go env GOPATH)/bin/golangci-lint"; do \
		if "$$found" version 2>/dev/null | grep -qF "version $(LINT_VERSION) "; then cp "$$found" $@; exit; fi; \
	done; \
	echo "installing golangci-lint $(LINT_VERSION)"; \
	GOBIN="$(CURDIR)/$(@D)" go install -ldflags='-s -w' \
		github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(LINT_VERSION)

fmt-check: ## Fail if gofmt would change a file
	@files=$$(gofmt -l $(MODULES)) || exit; \
	if [ -n "$$files" ]; then echo "run gofmt -w on:"; echo "$$files"; exit 1; fi

vet: ## Run go vet
	go vet $(NO_PGO) work

# Nothing built here is ever run, so the time that optimisation and debug information take is saved.
cross: CHECK_ONLY := $(NO_PGO) -gcflags='all=-N -l -dwarf=false'
cross: ## Compile and vet for each of PLATFORMS
	@set -e; for platform in $(PLATFORMS); do \
		echo "cross $$platform"; \
		export GOOS=$${platform%/*} GOARCH=$${platform#*/}; \
		go build $(CHECK_ONLY) work; \
		go vet $(CHECK_ONLY) work; \
	done

tidy: ## Run go mod tidy in every module
	sh scripts/tidy.sh $(MODULES)

api: ## Rewrite the listing of the exported Go API in api/
	go test -count=1 ./cli/e2e -run '^TestExportedAPIIsKept$$' -update-api

dist: build ## Write release archives and their checksums to dist/
	sh scripts/dist.sh $(PLATFORMS)

# Exit 2 says that the run finished and set some records aside, which is what the demo is there to show.
demo: build ## Run examples/quickstart and show what it wrote
	cd examples/quickstart && { ../../bin/clinker run pipeline.yaml || [ $$? -eq 2 ]; }
	@cd examples/quickstart && for file in out/orders_clean.csv out/dead_letters.csv; do \
		printf '\n==> examples/quickstart/%s <==\n' $$file; cat $$file || exit; \
	done

clean: ## Remove what the other targets wrote
	rm -rf bin dist examples/*/out

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-10s %s\n", $$1, $$2 }' Makefile
