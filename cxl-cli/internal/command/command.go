// Package command is the command line of the cxl tool: flags in, exit code out.
package command

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl-cli/internal/host"
)

const (
	exitOK       = 0
	exitProgram  = 1
	exitUsage    = 2
	exitInternal = 70
)

// Run runs the tool and returns its exit code.
func Run(args []string, stdin io.Reader, stdout, stderr io.Writer) (code int) {
	// Left alone, a panic would exit with 2 and pass for the user's mistake.
	defer func() {
		if r := recover(); r != nil {
			host.Notify(stderr, "internal error: %v\nThis is a bug in cxl. Please report it, with the program and this text.\n\n%s", r, debug.Stack())
			code = exitInternal
		}
	}()

	root := newRoot()
	root.SetArgs(append([]string{}, args...)) // nil would make cobra read os.Args
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	addCompletionCommand(root)
	cmd, err := root.ExecuteC()
	switch {
	case err == nil:
		return exitOK
	case errors.Is(err, host.ErrReported):
		return exitProgram
	}
	host.Notify(stderr, "error: %s", strings.TrimSpace(err.Error()))
	if _, isIO := errors.AsType[*fs.PathError](err); !isIO {
		host.Notify(stderr, "  help: see `%s --help`", cmd.CommandPath())
	}
	return exitUsage
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "cxl",
		Short:         "Check, run and format CXL programs without a pipeline",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE: func(*cobra.Command, []string) error {
			return errors.New("give a command: check, eval, fmt or repl")
		},
	}
	root.Flags().BoolP("version", "V", false, "print the version")
	root.SetVersionTemplate("cxl {{.Version}}\n")
	root.AddCommand(newCheck(), newEval(), newFmt(), newRepl())
	return root
}

// addCompletionCommand adds cobra's `completion`, which keeps the output that root has now. Left alone, it would answer
// an unknown shell with the help, and succeed.
func addCompletionCommand(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "completion" {
			cmd.RunE = func(*cobra.Command, []string) error { return errors.New("give a shell: bash, zsh, fish or powershell") }
		}
	}
}

// version returns the module's version if it was installed from a tag.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") && !strings.HasPrefix(info.Main.Version, "v0.0.0") {
		return info.Main.Version[1:]
	}
	return "0.1.0"
}

func oneFile(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("`%s` takes one FILE, but got %d", cmd.CommandPath(), len(args))
	}
	return nil
}

func rulesPathFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("rules-path", "rules", "look for modules under `DIR`")
}

func readSource(path string) (cxl.Source, []byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return cxl.Source{}, nil, fmt.Errorf("cannot read the program: %w", err)
	}
	return cxl.NewSource(path, data), data, nil
}
