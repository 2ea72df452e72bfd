package command

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// addCompletionCommand adds cobra's `completion`, and makes an unknown shell a usage error. Cobra would print the help
// and succeed, and the help would end up in the file meant for the script.
func addCompletionCommand(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "completion" {
			cmd.Example = "  source <(clinker completion bash)"
			cmd.RunE = func(*cobra.Command, []string) error { return errors.New("expected bash, zsh, fish or powershell") }
		}
	}
}

// addCompletions tells the shell what each argument and flag takes, going by the names that the help shows for them.
func addCompletions(cmd *cobra.Command) {
	switch {
	case strings.Contains(cmd.Use, "PIPELINE"):
		cmd.ValidArgsFunction = firstArgument(completionOf("PIPELINE"))
	case strings.Contains(cmd.Use, "FILE"):
		cmd.ValidArgsFunction = firstArgument(completionOf("FILE"))
	case !cmd.HasSubCommands():
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if kind, _ := pflag.UnquoteUsage(f); kind != "" {
			// It fails only for a flag that has brought its own completion.
			_ = cmd.RegisterFlagCompletionFunc(f.Name, completionOf(kind))
		}
	})
	for _, sub := range cmd.Commands() {
		addCompletions(sub)
	}
}

func completionOf(kind string) cobra.CompletionFunc {
	switch {
	case strings.Contains(kind, "|"):
		return cobra.FixedCompletions(strings.Split(kind, "|"), cobra.ShellCompDirectiveNoFileComp)
	case kind == "PIPELINE":
		return cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt)
	case kind == "DIR":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	case kind == "FILE" || kind == "PATH":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault)
	}
	return cobra.NoFileCompletions
}

func firstArgument(complete cobra.CompletionFunc) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return complete(cmd, args, typed)
	}
}
