module github.com/clinker-go/clinker/channel

go 1.26.0

require (
	github.com/BurntSushi/toml v1.6.0
	github.com/clinker-go/clinker/cxl v0.1.0
	github.com/clinker-go/clinker/record v0.1.0
	github.com/clinker-go/clinker/schema v0.1.0
	github.com/stretchr/testify v1.12.1
)

require (
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/text v0.44.0 // indirect
	gopkg.in/yaml.v3 v3.0.1 // indirect
)
