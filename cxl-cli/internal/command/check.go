package command

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clinker-go/clinker/cxl-cli/internal/host"
	"github.com/clinker-go/clinker/record"
)

func newCheck() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "check FILE",
		Short:   "Compile a program or a module and report what is wrong with it",
		Example: "  cxl check price.cxl\n  cxl check price.cxl --column qty:int --column name:string",
		Args:    oneFile,
	}
	rulesPath := rulesPathFlag(cmd)
	declared := cmd.Flags().StringArray("column", nil, "declare a field as `NAME:TYPE`; other fields are then unknown (repeatable)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		columns, err := parseColumns(*declared)
		if err != nil {
			return fmt.Errorf("--column %w", err)
		}
		src, _, err := readSource(args[0])
		if err != nil {
			return err
		}
		if err := host.Report(cmd.ErrOrStderr(), host.Check(src, columns, *rulesPath)); err != nil {
			return err
		}
		host.Notify(cmd.ErrOrStderr(), "ok: %s is valid", args[0])
		return nil
	}
	return cmd
}

func parseColumns(declared []string) ([]record.Column, error) {
	var columns []record.Column
	for _, text := range declared {
		colon := strings.LastIndexByte(text, ':')
		if colon <= 0 {
			return nil, fmt.Errorf("%q is not NAME:TYPE, such as qty:int", text)
		}
		name := text[:colon]
		t, ok := record.ParseType(strings.ToLower(text[colon+1:]))
		if !ok {
			return nil, fmt.Errorf("%q has an unknown type; use string, int, float, numeric, bool, date, date_time, array, map, any or nullable(TYPE)", text)
		}
		if slices.ContainsFunc(columns, func(c record.Column) bool { return c.Name == name }) {
			return nil, fmt.Errorf("%q is declared twice", name)
		}
		columns = append(columns, record.Column{Name: name, Type: t})
	}
	return columns, nil
}
