module github.com/clinker-go/clinker/cxl

go 1.26.0

require (
	github.com/clinker-go/clinker/record v0.1.0
	github.com/google/go-cmp v0.7.0
	github.com/stretchr/testify v1.12.1
	golang.org/x/text v0.44.0
)

require go.yaml.in/yaml/v3 v3.0.5 // indirect
