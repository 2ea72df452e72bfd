package command

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/clinker-go/clinker/cli/internal/console"
	"github.com/clinker-go/clinker/core"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/spf13/cobra"
)

func newInit() *cobra.Command {
	var opts core.StarterOptions
	cmd := &cobra.Command{
		Use:   "init FILE",
		Short: "Write a first pipeline for a CSV, JSON, NDJSON or XML file",
		Long: "Sample a file, and print a commented pipeline that reads it and runs as it is.\n\n" +
			"It settles the encoding, the delimiter, the header's line, the separators in numbers and the formats of dates,\n" +
			"and keeps codes such as 00501 as strings. What it cannot settle, it says in a comment.",
		Example: "  clinker init orders.csv -o orders.yaml\n  clinker run orders.yaml",
		Args:    oneArgument("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			text, err := core.Starter(args[0], opts)
			switch {
			case err != nil:
			case opts.Path == "":
				_, err = cmd.OutOrStdout().Write(text)
			default:
				if err = createFile(opts.Path, text); err == nil {
					cmd.PrintErrf("Wrote %s. Read its comments, and then: clinker run %[1]s\n", opts.Path)
				}
			}
			if err != nil {
				console.New(os.Stderr, console.Options{Level: "info"}).Show(core.Diagnostics(err))
			}
			return exit(core.ExitCode(nil, err))
		},
	}
	cmd.Flags().VarP(notEmpty(&opts.Path, "PIPELINE"), "output", "o", "write the pipeline to this file, which must not exist")
	return cmd
}

// createFile writes a new file, and leaves none behind if it fails.
func createFile(path string, text []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return diag.List{{Message: path + " exists already", Help: "remove it, or give -o another name"}}
	}
	if err == nil {
		_, err = f.Write(text)
		if err = errors.Join(err, f.Close()); err != nil {
			err = errors.Join(err, os.Remove(path))
		}
	}
	if err != nil {
		return diag.List{{Message: fmt.Sprintf("cannot write the pipeline: %v", err), Help: "check that its folder exists and is writable"}}
	}
	return nil
}
