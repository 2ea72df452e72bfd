// Clinker runs a batch ETL job that a YAML file declares. See `clinker --help`.
package main

import (
	"os"

	"github.com/clinker-go/clinker/cli/internal/command"
)

func main() { os.Exit(command.Main(os.Args[1:])) }
