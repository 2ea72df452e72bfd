module github.com/clinker-go/clinker/schema

go 1.26.0

require (
	github.com/clinker-go/clinker/cxl v0.1.0
	github.com/clinker-go/clinker/format v0.1.0
	github.com/clinker-go/clinker/record v0.1.0
	github.com/google/go-cmp v0.7.0 // indirect
	github.com/stretchr/testify v1.12.1 // indirect
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	gopkg.in/yaml.v3 v3.0.1 // indirect
)
