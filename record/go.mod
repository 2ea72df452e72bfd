module github.com/clinker-go/clinker/record

go 1.26.0
