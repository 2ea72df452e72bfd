package command

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl-cli/internal/host"
)

func newFmt() *cobra.Command {
	cmd := &cobra.Command{Use: "fmt FILE", Short: "Print a program or a module in the standard layout", Args: oneFile}
	write := cmd.Flags().BoolP("write", "w", false, "replace the file instead of printing")
	check := cmd.Flags().Bool("check", false, "print nothing, and exit 1 if the file would change")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *write && *check {
			return errors.New("--write and --check cannot be used together")
		}
		path := args[0]
		src, data, err := readSource(path)
		if err != nil {
			return err
		}
		text, diags := cxl.Format(src)
		if err := host.Report(cmd.ErrOrStderr(), diags); err != nil {
			return err
		}
		switch {
		case !*write && !*check:
			_, err = io.WriteString(cmd.OutOrStdout(), text)
		case text == string(data):
		case *check:
			host.Notify(cmd.ErrOrStderr(), "%s is not formatted; `cxl fmt --write` would change it", path)
			return host.ErrReported
		default:
			err = replaceFile(path, text)
		}
		if err != nil {
			return fmt.Errorf("cannot write the formatted %s: %w", path, err)
		}
		return nil
	}
	return cmd
}

// replaceFile swaps in new content all at once. It keeps the file's permissions, and any symbolic link to it.
func replaceFile(path, text string) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return errors.New("it is not a regular file")
	}
	temp, err := os.CreateTemp(filepath.Dir(path), ".cxl-fmt-*")
	if err != nil {
		return err
	}
	_, err = temp.WriteString(text)
	if err = errors.Join(err, temp.Chmod(info.Mode().Perm()), temp.Sync(), temp.Close()); err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(temp.Name()))
	}
	return nil
}
