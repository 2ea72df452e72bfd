package core_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/clinker-go/clinker/core"
)

const totals = `
pipeline: {name: totals}
nodes:
  - type: source
    name: orders
    config:
      type: csv
      path: "-"
      schema: [{name: city, type: string}, {name: amount, type: int}]
  - type: aggregate
    name: by_city
    input: orders
    config:
      group_by: [city]
      cxl: emit total = sum(amount)
  - type: output
    name: out
    input: by_city
    config: {type: csv, path: "-"}
`

func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "totals.yaml")
	if err := os.WriteFile(path, []byte(totals), 0o600); err != nil {
		log.Panic(err)
	}

	pipeline, err := core.Load(path, core.LoadOptions{})
	if err != nil {
		log.Panic(err)
	}
	plan, err := pipeline.Plan(core.PlanOptions{MemoryLimit: 64 << 20})
	if err != nil {
		log.Panic(err)
	}
	report, err := plan.Run(context.Background(), core.RunOptions{
		Stdin:  strings.NewReader("city,amount\nOslo,5\nLima,7\nOslo,3\n"),
		Stdout: os.Stdout,
	})
	if err != nil {
		log.Panic(err)
	}
	fmt.Printf("read %d records, wrote %d\n", report.Total, report.Written)
	// Output:
	// city,total
	// Oslo,8
	// Lima,7
	// read 3 records, wrote 2
}
