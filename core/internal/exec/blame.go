package exec

import (
	"errors"
	"fmt"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// blame makes a fault that names no node name the step's. Stores may give one fault to several workers, so it is copied.
func blame(err error, step *plan.Step) error {
	if f, ok := errors.AsType[*fault.Error](err); ok && f.Node == "" {
		named := *f
		return named.In(step.Node.Name)
	}
	return err
}

// nameCalls adds, to a fault in the body of a composition, the calls that lead there.
func nameCalls(p *plan.Plan, f *fault.Error) *fault.Error {
	named := *f
	for _, node := range p.Nodes {
		for call := node.Call; call != nil && node.Name == f.Node; call = call.Call {
			named.Message += fmt.Sprintf(", in the composition called by `%s` at %s", call.Name, call.Config.Name.Span())
		}
	}
	return &named
}

type blamingStage struct {
	stage flow.Stage
	step  *plan.Step
}

func (s blamingStage) Push(b *record.Batch) error { return blame(s.stage.Push(b), s.step) }

func (s blamingStage) Flush() error { return blame(s.stage.Flush(), s.step) }

type blamingHead struct {
	head flow.Head
	step *plan.Step
}

func (h blamingHead) NewReader() flow.Reader { return blamingReader{h.head.NewReader(), h.step} }

type blamingReader struct {
	flow.Reader
	step *plan.Step
}

func (r blamingReader) Next() (int, error) {
	size, err := r.Reader.Next()
	return size, blame(err, r.step)
}

func (r blamingReader) Run(w *flow.Worker, out []flow.Stage) error {
	return blame(r.Reader.Run(w, out), r.step)
}
