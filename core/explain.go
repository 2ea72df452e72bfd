package core

import (
	"github.com/clinker-go/clinker/core/internal/exec"
	"github.com/clinker-go/clinker/core/internal/explain"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/storage"
)

// PlanFormat is a way to show a plan.
type PlanFormat string

// The formats of [Plan.Explain].
const (
	PlanText PlanFormat = "text"
	PlanJSON PlanFormat = "json"
	PlanDOT  PlanFormat = "dot"
)

// Explain describes what a run with these options would do. It reads no record, makes no request and changes no file.
func (p *Plan) Explain(format PlanFormat, opts RunOptions) (text string, err error) {
	// A plan with missing inputs cannot run, but it can be shown.
	terms, _ := p.terms(opts)
	view := p.view(&terms)
	err = flow.Guard(func() (err error) {
		switch format {
		case PlanText:
			text = view.Text()
		case PlanJSON:
			text, err = view.JSON()
		case PlanDOT:
			text = view.DOT()
		default:
			err = fault.New(fault.Refused, "", "the plan format %q is none of text, json and dot", format)
		}
		return err
	})
	return text, public(err, fault.Internal)
}

// DryRun makes the checks of the storage settings with which a run starts, and logs their warnings. It reads no record,
// takes no lock and leaves no file. It returns a description of the Outputs.
func (p *Plan) DryRun(opts RunOptions) (outputs string, err error) {
	terms, err := p.terms(opts)
	if err == nil {
		err = exec.Check(p.plan, terms)
	}
	if err != nil {
		return "", public(err, fault.Refused)
	}
	return p.view(&terms).Outputs(), nil
}

func (p *Plan) view(terms *exec.Options) *explain.View {
	return &explain.View{
		Plan: p.plan, Storage: storage.New(p.workspace, storage.Options{FS: p.fs}),
		Started: terms.Started, ExecutionID: terms.ExecutionID, BatchID: terms.BatchID,
	}
}
