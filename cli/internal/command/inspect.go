package command

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/clinker-go/clinker/core"
	"github.com/spf13/cobra"
)

var planFormats = []string{"text", "json", "dot"}

// inspection is the flags of `clinker run` that look at a job and do not run it.
type inspection struct {
	explain, format core.PlanFormat
	dryRun          bool
	records         int64
	output          string
}

func (i *inspection) addFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.Var(oneOf(&i.explain, planFormats...), "explain", "print the plan, and read no record")
	f.Lookup("explain").NoOptDefVal = "text"
	f.Var(oneOf(&i.format, planFormats...), "format", "the format for --explain")
	f.BoolVar(&i.dryRun, "dry-run", false, "check the pipeline, its input files and the storage settings, and read no record")
	f.VarP(atLeast(&i.records, 1), "dry-run-n", "n", "print what the first N records of each source give, and write no file")
	f.Var(notEmpty(&i.output, "FILE"), "dry-run-output", "send the preview of -n to this file")
}

// settle refuses flags that would have no effect, and lets --format choose the plan's format.
func (i *inspection) settle() error {
	switch {
	case i.format != "" && i.explain == "":
		return errors.New("--format needs --explain")
	case i.format != "" && i.explain != core.PlanText && i.explain != i.format:
		return fmt.Errorf("--explain %s and --format %s disagree", i.explain, i.format)
	case i.output != "" && i.records == 0:
		return errors.New("--dry-run-output needs -n")
	case i.format != "":
		i.explain = i.format
	}
	return nil
}

// runs reports whether the job is to be run for real.
func (i *inspection) runs() bool { return i.explain == "" && !i.dryRun && i.records == 0 }

// attachPlanFormat turns `--explain json` into `--explain=json`, since a flag whose value is optional takes no next argument.
func attachPlanFormat(args []string) []string {
	args = slices.Clone(args)
	for i := 0; i+1 < len(args) && args[i] != "--"; i++ {
		if args[i] == "--explain" && slices.Contains(planFormats, strings.ToLower(args[i+1])) {
			args = slices.Replace(args, i, i+2, "--explain="+args[i+1])
		}
	}
	return args
}

// show prints what a plan or a dry run gave, and returns the exit code.
func (r *runCommand) show(text string, err error) int {
	if err == nil {
		_, err = os.Stdout.WriteString(text)
		err = writeError("standard output", err)
	}
	if err != nil {
		return r.fail(err)
	}
	return 0
}

func writeError(name string, err error) error {
	if err == nil {
		return nil
	}
	failure := &core.Error{Exit: exitIO, Message: fmt.Sprintf("cannot write %s: %v", name, err)}
	if errors.Is(err, syscall.EPIPE) {
		failure.Exit = exitPipeClosed
	}
	return failure
}
