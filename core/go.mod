module github.com/clinker-go/clinker/core

go 1.26.0

require (
	github.com/bmatcuk/doublestar/v4 v4.10.7 // indirect
	github.com/clinker-go/clinker/channel v0.1.0
	github.com/clinker-go/clinker/cxl v0.1.0
	github.com/clinker-go/clinker/format v0.1.0
	github.com/clinker-go/clinker/record v0.1.0
	github.com/clinker-go/clinker/schema v0.1.0
	github.com/gofrs/flock v0.13.2 // indirect
	github.com/google/go-cmp v0.7.0 // indirect
	github.com/klauspost/compress v1.20.5 // indirect
	github.com/klauspost/cpuid/v2 v2.0.9 // indirect
	github.com/pierrec/lz4/v4 v4.1.34 // indirect
	github.com/stretchr/testify v1.12.1 // indirect
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/sync v0.25.0 // indirect
	golang.org/x/sys v0.50.0 // indirect
	lukechampine.com/blake3 v1.5.2 // indirect
	pgregory.net/rapid v1.3.0 // indirect
)
