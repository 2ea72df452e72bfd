module github.com/clinker-go/clinker/benchmarks

go 1.26.0

require (
	github.com/clinker-go/clinker/bench-support v0.1.0
	github.com/clinker-go/clinker/core v0.1.0
	github.com/stretchr/testify v1.12.1
)
