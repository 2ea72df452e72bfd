package command

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/clinker-go/clinker/cli/internal/console"
	"github.com/clinker-go/clinker/core"
	"github.com/spf13/cobra"
)

func newStorage() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "storage",
		Short:   "Check or mend staged copies and what killed runs left",
		Example: "  clinker storage verify orders.yaml\n  clinker storage repair orders.yaml",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return errors.New("expected verify or repair") },
	}
	cmd.AddCommand(
		(&storageCommand{}).command("verify", "List corrupt staged copies and what killed runs left, changing nothing"),
		(&storageCommand{mend: true}).command("repair", "Mend what verify lists, leaving live runs alone"),
	)
	return cmd
}

// storageCommand is `clinker storage verify` or `repair`, and its flags.
type storageCommand struct {
	mend, json bool
	plan       core.PlanOptions
	env        *string
}

func (s *storageCommand) command(name, short string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   name + " [PIPELINE]",
		Short: short,
		Long: short + ".\n\nIt covers the staging folder, a configured spill folder and, given a pipeline, its output folders.\n" +
			"It exits 0 if all is sound when it ends, and otherwise 1.",
		Example: fmt.Sprintf("  clinker storage %s orders.yaml\n  clinker storage %[1]s --json", name),
		Args:    cobra.MaximumNArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return exit(s.execute(cmd.Context(), args)) },
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.BoolVar(&s.json, "json", false, "print the report as one JSON object")
	f.StringVar(&s.plan.BaseDir, "base-dir", "", "the workspace's root `DIR`")
	f.Var(&parsed{kind: "NAME", set: func(text string) error {
		s.env = &text
		return nil
	}}, "env", "the value of ${CLINKER_ENV} in the pipeline")
	f.StringVar(&s.plan.RulesPath, "rules-path", "", "the `DIR` of the pipeline's CXL modules")
	f.BoolVar(&s.plan.AllowAbsolutePaths, "allow-absolute-paths", false, "allow the pipeline's absolute paths")
	return cmd
}

func (s *storageCommand) execute(ctx context.Context, args []string) int {
	ctx, stop := onSignal(ctx)
	defer stop()
	report, err := s.survey(ctx, args)
	if err == nil {
		_, err = os.Stdout.WriteString(s.render(report))
	}
	if err != nil {
		console.New(os.Stderr, console.Options{Level: "info"}).Show(core.Diagnostics(err))
		return core.ExitCode(nil, err)
	}
	if !report.Sound {
		return exitRefused
	}
	return 0
}

func (s *storageCommand) survey(ctx context.Context, args []string) (*core.StorageReport, error) {
	storage, err := s.find(args)
	if err != nil {
		return nil, err
	}
	if s.mend {
		return storage.Repair(ctx)
	}
	return storage.Verify(ctx)
}

func (s *storageCommand) find(args []string) (*core.Storage, error) {
	if len(args) == 0 {
		return core.FindStorage(".", s.plan.BaseDir)
	}
	pipeline, err := core.Load(args[0], core.LoadOptions{LookupEnv: func(name string) (string, bool) {
		if name == "CLINKER_ENV" && s.env != nil {
			return *s.env, true
		}
		return os.LookupEnv(name)
	}})
	if err != nil {
		return nil, err
	}
	if _, set := os.LookupEnv("CLINKER_ALLOW_ABSOLUTE_PATHS"); set {
		s.plan.AllowAbsolutePaths = true
	}
	s.plan.TolerateMissingInputs = true
	plan, err := pipeline.Plan(s.plan)
	if err != nil {
		return nil, err
	}
	return plan.Storage(), nil
}

func (s *storageCommand) render(report *core.StorageReport) string {
	if s.json {
		text, _ := json.MarshalIndent(report, "", "  ") // plain data cannot fail
		return string(text) + "\n"
	}
	var b strings.Builder
	mended, mendable := 0, false
	for _, f := range report.Findings {
		verdict := "found "
		if f.Mended {
			verdict = "mended"
			mended++
		}
		mendable = mendable || f.Kind != "blocked"
		fmt.Fprintf(&b, "%s  %s  %s  %s\n        %s\n", verdict, f.Area, f.Kind, f.Path, f.Detail)
	}
	verdict := "sound"
	if !report.Sound {
		verdict = "not sound"
	}
	fmt.Fprintf(&b, "Storage is %s. Staged copies checked: %d. Problems found: %d.", verdict, report.CopiesChecked, len(report.Findings))
	if s.mend {
		fmt.Fprintf(&b, " Mended: %d.", mended)
	} else if mendable {
		b.WriteString("\nRun `clinker storage repair`, with the same arguments, to mend them.")
	}
	return b.String() + "\n"
}
