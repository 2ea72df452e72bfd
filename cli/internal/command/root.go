// Package command is the clinker command: flags in, a report and an exit code out.
package command

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strings"

	"github.com/clinker-go/clinker/core"
	"github.com/spf13/cobra"
)

// The exit codes that the command gives by itself. The others come from [core.ExitCode].
const (
	exitRefused     = 1
	exitIO          = 4
	exitInternal    = 70
	exitInterrupted = 130
	exitPipeClosed  = 141
)

// exit is the error of a command that has already said all there is to say.
type exit int

func (e exit) Error() string { return fmt.Sprintf("exit %d", int(e)) }

// commands makes each subcommand.
var commands = []func() *cobra.Command{
	newRun,
	newInit,
	newSchema,
	newExplain,
	newMetrics,
	newStorage,
}

// Main runs the command line, and returns the exit code.
func Main(args []string) (code int) {
	// Go's own exit code for a panic is 2, which here means that the run finished.
	defer func() {
		if cause := recover(); cause != nil {
			_, stack, _ := strings.Cut(string(debug.Stack()), "\n")
			fmt.Fprintf(os.Stderr, "error: internal error: %v\n%s\nThis is a bug in clinker; please report it with this message.\n", cause, stack)
			code = exitInternal
		}
	}()
	root := &cobra.Command{
		Use:           "clinker",
		Short:         "Run batch ETL jobs that YAML files declare",
		Example:       "  clinker run orders.yaml",
		Version:       core.Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("clinker {{.Version}}\n")
	root.Flags().BoolP("version", "V", false, "print the version")
	for _, newCommand := range commands {
		root.AddCommand(newCommand())
	}
	addCompletions(root)
	addCompletionCommand(root)
	root.SetHelpCommand(newHelp())
	root.SetArgs(attachPlanFormat(args))
	cmd, err := root.ExecuteC()
	if done, ok := errors.AsType[exit](err); ok || err == nil {
		return int(done)
	}
	if cmd == root && len(args) > 0 && strings.HasPrefix(args[0], "-") {
		// Cobra takes the command's name for the value of a flag that it does not know, and blames the next word.
		root.InitDefaultHelpFlag()
		err = cmp.Or(root.ParseFlags(args), err)
	}
	fmt.Fprintf(os.Stderr, "error: %v\nSee `%s --help`.\n", err, cmd.CommandPath())
	return exitRefused
}

// oneArgument is the rule for a command that takes one file.
func oneArgument(name string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) == 0:
			return fmt.Errorf("the %s argument is missing", name)
		case len(args) > 1:
			return fmt.Errorf("unexpected argument %q after the %s", args[1], name)
		}
		return nil
	}
}
