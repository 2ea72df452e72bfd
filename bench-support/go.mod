module github.com/clinker-go/clinker/bench-support

go 1.26.0
