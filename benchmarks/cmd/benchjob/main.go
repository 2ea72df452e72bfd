// Command benchjob writes a benchmark's pipeline and data into a folder, to be run or profiled by hand.
//
//	benchjob                       list the jobs
//	benchjob [-rows N] JOB FOLDER  write one; then run `clinker run pipeline.yaml` in FOLDER
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"

	"github.com/clinker-go/clinker/benchmarks/internal/jobs"
)

func main() {
	rows := flag.Int("rows", 3_000_000, "rows in the main input")
	flag.Parse()
	if err := run(flag.Args(), *rows); err != nil {
		fmt.Fprintln(os.Stderr, "benchjob:", err)
		os.Exit(1)
	}
}

func run(args []string, rows int) error {
	if len(args) == 0 {
		for _, job := range jobs.All() {
			fmt.Printf("%-20s %s\n", job.Name, job.About)
		}
		return nil
	}
	if len(args) != 2 || rows < 1 {
		return errors.New("usage: benchjob [-rows N] JOB FOLDER, where N is at least 1")
	}
	job, ok := jobs.Find(args[0])
	if !ok {
		return fmt.Errorf("there is no job %q; benchjob with no arguments lists them", args[0])
	}
	return job.Write(args[1], rows)
}
