module github.com/clinker-go/clinker/schema

go 1.26.0

require (
	github.com/clinker-go/clinker/cxl v0.1.0
	github.com/clinker-go/clinker/format v0.1.0
	github.com/clinker-go/clinker/record v0.1.0
	github.com/stretchr/testify v1.12.1
	gopkg.in/yaml.v3 v3.0.1
)

require (
	github.com/klauspost/compress v1.20.5 // indirect
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/sys v0.50.0 // indirect
	golang.org/x/text v0.44.0 // indirect
)
