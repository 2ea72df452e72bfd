package summary

import (
	"fmt"
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// Folder is one worker's means to evaluate a [Summary] on one group after another.
type Folder struct {
	*Summary
	w      *flow.Worker
	node   string
	table  *fold.Table
	batch  *record.Batch // one row, which is filled again and again
	slots  []int
	group  [1]uint32
	rows   int64
	origin plan.Origin
	// careful says that the table may refuse a row, or grow with the group.
	careful bool
	holder  *memory.Holder
	charged int64

	frame            *cxl.Frame
	arena            record.Arena
	folded, outcomes []record.Value
}

// NewFolder returns a folder for a worker. What collect() gathers is charged to holder.
func (s *Summary) NewFolder(w *flow.Worker, step *plan.Step, holder *memory.Holder) *Folder {
	f := &Folder{
		Summary: s, w: w, node: step.Node.Name, holder: holder, table: fold.NewTable(s.calls, arrivalSlot),
		batch: record.NewBatch(firstArgument+len(s.args), 1), folded: make([]record.Value, len(s.calls)),
		careful: slices.ContainsFunc(s.calls, func(c fold.Call) bool { return !c.Mergeable() }),
	}
	f.batch.Add()
	for i := range s.args {
		f.slots = append(f.slots, firstArgument+i)
	}
	f.frame = w.NewFrame(step, &f.arena)
	f.frame.Trace = func(level cxl.Level, message string) { w.Trace(step, f.origin, level, message) }
	return f
}

// Begin starts a group, given the origin of its first row.
func (f *Folder) Begin(origin plan.Origin) {
	f.table.Reset()
	f.table.Open(nil)
	f.rows, f.origin, f.batch.Row(0)[plan.OriginSlot] = 0, origin, origin.Value()
	f.charge(0)
}

func (f *Folder) charge(size int64) {
	if size != f.charged {
		f.holder.Charge(size - f.charged)
		f.charged = size
	}
}

// Add folds one row's arguments, and returns the bytes after them.
func (f *Folder) Add(arguments []byte) (rest []byte, err error) {
	f.arena.Reset()
	f.rows++
	row := f.batch.Row(0)
	row[arrivalSlot] = record.Int(f.rows)
	rest = rowcodec.DecodeRow(arguments, row, f.slots, &f.arena)
	if f.careful {
		if err := f.admit(row); err != nil {
			return nil, err
		}
	}
	f.table.Add(f.group[:], f.batch, 0)
	return rest, nil
}

func (f *Folder) admit(row []record.Value) error {
	const step = 64 << 10
	if size := f.table.Size(); size > f.w.Run.Memory.MaxItem() {
		return f.w.Run.Memory.TooLarge(f.node, "one group's collect()", size)
	} else if size > f.charged+step {
		f.charge(size)
	}
	return f.table.Check(0, row)
}

// Results returns the value of each expression. They are valid until the next Begin.
func (f *Folder) Results() ([]record.Value, error) {
	f.arena.Reset()
	if err := f.table.Results(f.folded, 0, &f.arena); err != nil {
		return nil, err
	}
	f.outcomes = f.outcomes[:0]
	for _, formula := range f.formulas {
		f.frame.Row = f.frame.Row[:0]
		for _, call := range formula.calls {
			var v record.Value
			if call >= 0 {
				v = f.folded[call]
			}
			f.frame.Row = append(f.frame.Row, v)
		}
		v, err := formula.result.Eval(f.frame)
		if err != nil {
			return nil, labelled(formula.label, err)
		}
		f.outcomes = append(f.outcomes, v)
	}
	return f.outcomes, nil
}

func labelled(label string, err error) error { return fmt.Errorf("%s: %w", label, err) }
