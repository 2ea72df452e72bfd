package command

import (
	"github.com/clinker-go/clinker/core"
	"github.com/spf13/cobra"
)

func newSchema() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of pipeline files, for editors",
		Long: "Print the JSON Schema of pipeline files, with which an editor completes keys and marks misspelt ones.\n\n" +
			"Save it, and start each pipeline with:\n\n  # yaml-language-server: $schema=clinker.schema.json",
		Example: "  clinker schema > clinker.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			text, err := core.JSONSchema()
			if err == nil {
				_, err = cmd.OutOrStdout().Write(text)
			}
			return err
		},
	}
}
