package command

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/clinker-go/clinker/cli/internal/console"
	"github.com/clinker-go/clinker/core"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/spf13/cobra"
)

// explainCommand is `clinker explain` and its flags.
type explainCommand struct {
	code  string
	field string
	plan  core.PlanOptions
	env   *string
}

func newExplain() *cobra.Command {
	e := &explainCommand{plan: core.PlanOptions{TolerateMissingInputs: true}}
	cmd := &cobra.Command{
		Use:     "explain [PIPELINE]",
		Short:   "Explain a diagnostic code, or where a parameter gets its value",
		Example: "  clinker explain --code E200\n  clinker explain orders.yaml --field price.rate --channel north",
		RunE:    e.execute,
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&e.code, "code", "", "show the meaning of a diagnostic `CODE`, an example and the fix")
	f.StringVar(&e.field, "field", "", "show each layer that sets `CALL.parameter` in the pipeline")
	f.Var(notEmpty(&e.plan.Channel, "NAME"), "channel", "apply the channel with this path or name")
	f.StringVar(&e.plan.BaseDir, "base-dir", "", "the workspace's root `DIR`")
	f.Var(&parsed{kind: "NAME", set: func(text string) error {
		e.env = &text
		return nil
	}}, "env", "the value of ${CLINKER_ENV}")
	f.StringVar(&e.plan.RulesPath, "rules-path", "", "the `DIR` of CXL modules")
	f.BoolVar(&e.plan.AllowAbsolutePaths, "allow-absolute-paths", false, "allow absolute paths, and symlinks that lead out of their folder")
	return cmd
}

// execute picks the question. Each has its own flag, and its own case here.
func (e *explainCommand) execute(cmd *cobra.Command, args []string) error {
	switch asked := cmd.Flags().Changed; {
	case asked("code") && !asked("field"):
		return e.explainCode(cmd, args)
	case asked("field") && !asked("code"):
		if err := oneArgument("PIPELINE")(cmd, args); err != nil {
			return err
		}
		return exit(e.explainField(args[0]))
	default:
		return errors.New("exactly one of --code and --field is needed")
	}
}

func (e *explainCommand) explainCode(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("unexpected argument %q: --code reads no pipeline", args[0])
	}
	for _, name := range []string{"channel", "base-dir", "env", "rules-path", "allow-absolute-paths"} {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s goes with --field, not with --code", name)
		}
	}
	page, ok := core.ExplainCode(strings.TrimSpace(e.code))
	if !ok {
		var known strings.Builder
		for line := range slices.Chunk(core.Codes(), 14) {
			known.WriteString("\n  " + strings.Join(line, " "))
		}
		return fmt.Errorf("--code: unknown code %q; the known ones are:%s", e.code, &known)
	}
	_, err := io.WriteString(cmd.OutOrStdout(), page)
	return err
}

func (e *explainCommand) lookupEnv(name string) (string, bool) {
	if name == "CLINKER_ENV" && e.env != nil {
		return *e.env, true
	}
	return os.LookupEnv(name)
}

func (e *explainCommand) explainField(path string) int {
	out := console.New(os.Stderr, console.Options{Level: "info"})
	fail := func(err error) int {
		out.Show(core.Diagnostics(err))
		return core.ExitCode(nil, err)
	}
	if _, set := os.LookupEnv("CLINKER_ALLOW_ABSOLUTE_PATHS"); set {
		e.plan.AllowAbsolutePaths = true
	}
	pipeline, err := core.Load(path, core.LoadOptions{LookupEnv: e.lookupEnv})
	if err != nil {
		return fail(err)
	}
	plan, err := pipeline.Plan(e.plan)
	if err != nil {
		return fail(err)
	}
	out.Show(plan.Warnings())
	field, ok := plan.Field(e.field)
	if !ok {
		problem := &diag.Diagnostic{Message: fmt.Sprintf("--field: %s has no field %q", path, e.field), Help: "it calls no composition that has parameters"}
		if names := plan.FieldNames(); len(names) > 0 {
			problem.Help = "its fields are " + strings.Join(names, ", ")
		}
		return fail(diag.List{problem})
	}
	if err := printField(os.Stdout, field); err != nil {
		return fail(err)
	}
	return 0
}

func printField(out io.Writer, field core.Field) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Field: %s\nValue: %s\n", field.Name, field.JSON)
	if len(field.Layers) == 0 {
		text.WriteString("No layer sets it.\n")
	}
	mark := "[WON]"
	for _, layer := range field.Layers {
		fmt.Fprintf(&text, "  %s\t%s\t%s\t%s\n", layer.Name, layer.JSON, layer.Position, mark)
		mark = "(shadowed)"
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	_, err := io.WriteString(table, text.String())
	return errors.Join(err, table.Flush())
}
