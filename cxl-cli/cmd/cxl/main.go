// Command cxl checks, runs and formats CXL programs without a pipeline.
package main

import (
	"os"

	"github.com/clinker-go/clinker/cxl-cli/internal/command"
)

func main() { os.Exit(command.Run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }
