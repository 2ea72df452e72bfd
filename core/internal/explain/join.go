package explain

import (
	"fmt"
	"strings"

	"github.com/clinker-go/clinker/core/internal/plan"
)

type jsonJoin struct {
	Driver    string               `json:"driving_input"`
	Builds    []string             `json:"build_inputs"`
	Match     string               `json:"match_mode"`
	OnMiss    string               `json:"on_miss"`
	Propagate string               `json:"propagate_ck"`
	Budget    int64                `json:"memory_budget_bytes"`
	Inputs    map[string]joinInput `json:"inputs"`
	Predicate struct {
		Equalities  []link `json:"equalities"`
		Ranges      []link `json:"ranges"`
		HasResidual bool   `json:"has_residual"`
	} `json:"predicate"`
}

type joinInput struct {
	Role       string  `json:"role"`
	Rows       *int64  `json:"estimated_rows"`
	RowsSource *string `json:"estimated_rows_source"`
	Strategy   string  `json:"strategy,omitempty"`
}

type link struct {
	Left  string `json:"left"`
	Op    string `json:"op,omitempty"`
	Right string `json:"right"`
}

var rangeOps = map[string]string{"<": "lt", "<=": "le", ">": "gt", ">=": "ge"}

func describeJoin(join *plan.Join) *jsonJoin {
	j := &jsonJoin{
		Driver: join.Driver.Qualifier, Match: join.Match, OnMiss: join.OnMiss, Propagate: join.Propagate, Budget: join.Budget,
		Inputs: map[string]joinInput{join.Driver.Qualifier: describeInput(join.Driver, "probe", "")},
	}
	j.Predicate.Equalities, j.Predicate.Ranges = []link{}, []link{}
	for _, build := range join.Builds {
		j.Builds = append(j.Builds, build.Qualifier)
		j.Inputs[build.Qualifier] = describeInput(build.JoinInput, "build", build.Strategy)
		j.Predicate.HasResidual = j.Predicate.HasResidual || len(build.Residuals) > 0
		for _, l := range build.Links {
			if op, isRange := rangeOps[l.Op]; isRange {
				j.Predicate.Ranges = append(j.Predicate.Ranges, link{l.Left, op, l.Right})
			} else {
				j.Predicate.Equalities = append(j.Predicate.Equalities, link{Left: l.Left, Right: l.Right})
			}
		}
	}
	return j
}

func describeInput(in plan.JoinInput, role, strategy string) joinInput {
	described := joinInput{Role: role, Strategy: strategy}
	if rows, known := in.Port.EstimatedRows(); known {
		source := "file_metadata"
		described.Rows, described.RowsSource = &rows, &source
	}
	return described
}

func (t *text) join(node *plan.Node) {
	join := node.Join
	side := func(in plan.JoinInput) string {
		size := "rows unknown"
		if rows, known := in.Port.EstimatedRows(); known {
			size = fmt.Sprintf("est. %d [file metadata] rows", rows)
		}
		return fmt.Sprintf("%s = %s (%s)", in.Qualifier, reference(in.Port), size)
	}
	t.line("")
	t.line("Combine '%s':", node.Name)
	t.line("  Strategy: %s", node.Strategy)
	t.line("  Match: %s, on_miss: %s, propagate_ck: %s", join.Match, join.OnMiss, join.Propagate)
	t.line("  Memory budget: %s", size(join.Budget))
	t.line("  Driving input: %s", side(join.Driver))
	for _, build := range join.Builds {
		t.line("  Build input: %s, joined by %s", side(build.JoinInput), build.Strategy)
		for _, l := range build.Links {
			t.line("    %s: %s", choose(rangeOps[l.Op] == "", "equality", "range"), oneLine(l.Left+" "+l.Op+" "+l.Right))
		}
		for _, residual := range build.Residuals {
			t.line("    residual: %s", oneLine(residual))
		}
	}
}

// oneLine joins the lines of an expression.
func oneLine(cxl string) string {
	var lines []string
	for line := range strings.Lines(strings.TrimSpace(cxl)) {
		lines = append(lines, strings.TrimSpace(line))
	}
	return strings.Join(lines, " ")
}
