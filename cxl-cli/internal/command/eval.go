package command

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl-cli/internal/host"
	"github.com/clinker-go/clinker/cxl-cli/internal/repl"
)

const inlineName = "<inline>"

func newEval() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "eval [FILE]",
		Short:   "Run a program on one record and print the fields it emits as JSON",
		Example: "  cxl eval -e 'emit total = qty * 2.5' --field qty=4\n  cxl eval price.cxl --record '{\"qty\": 4}'",
		Args:    cobra.MaximumNArgs(1),
	}
	lines := cmd.Flags().StringArrayP("expr", "e", nil, "a line of `TEXT` to run in place of FILE (repeatable)")
	newHost := hostFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if (len(args) > 0) == (len(*lines) > 0) {
			return errors.New("give the program either as a FILE or with -e")
		}
		name, src := inlineName, cxl.NewSource(inlineName, []byte(strings.Join(*lines, "\n")))
		if len(args) > 0 {
			name = args[0]
			if src, _, err = readSource(name); err != nil {
				return err
			}
		}
		h, err := newHost(name, cmd.ErrOrStderr())
		if err != nil {
			return err
		}
		result, err := h.Run(src)
		if err != nil {
			return err
		}
		return host.PrintJSON(cmd.OutOrStdout(), result.Emitted, "  ")
	}
	return cmd
}

func newRepl() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "repl",
		Short:   "Run statements one at a time, as they are typed or piped in",
		Example: "  cxl repl --record '{\"name\": \"Ada\"}'",
		Args:    cobra.NoArgs,
	}
	newHost := hostFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		h, err := newHost(inlineName, cmd.ErrOrStderr())
		if err != nil {
			return err
		}
		return repl.Run(h.Interactive(), cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr())
	}
	return cmd
}

// hostFlags adds the flags that give a program its record and modules, and returns what makes a Host of them.
func hostFlags(cmd *cobra.Command) func(file string, stderr io.Writer) (*host.Host, error) {
	rulesPath := rulesPathFlag(cmd)
	object := cmd.Flags().String("record", "", "the record, as a `JSON` object")
	fields := cmd.Flags().StringArray("field", nil, "a field of the record, as `NAME=VALUE` (repeatable)")
	return func(file string, stderr io.Writer) (*host.Host, error) {
		flag := "--field"
		input, err := host.ParseFields(*fields)
		if cmd.Flags().Changed("record") {
			if len(*fields) > 0 {
				return nil, errors.New("--record and --field cannot be used together")
			}
			flag = "--record"
			input, err = host.ParseRecord(*object)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", flag, err)
		}
		return host.New(file, *rulesPath, input, stderr), nil
	}
}
