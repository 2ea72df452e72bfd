module github.com/clinker-go/clinker/format

go 1.26.0

require (
	github.com/clinker-go/clinker/record v0.1.0
	github.com/klauspost/compress v1.20.5
	github.com/stretchr/testify v1.12.1
	golang.org/x/sys v0.50.0
	golang.org/x/text v0.44.0
)

require go.yaml.in/yaml/v3 v3.0.5 // indirect
