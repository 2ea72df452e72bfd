package reshape

import (
	"fmt"
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/partition"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// copied returns the slots that go from an input row to the rows made of it.
func (r *reshape) copied(step *plan.Step) []int {
	return slices.DeleteFunc(step.Outputs[0].Live(), func(slot int) bool {
		return slot == r.synthetic || slot == r.synthesizedBy || slot == r.mutatedBy
	})
}

func (r *reshape) Need(step *plan.Step) {
	step.Inputs[0].Port.Need(slices.Concat(r.copied(step), r.reads)...)
}

func (r *reshape) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	options := partition.Options{Stage: step.Node.Stage("reshape"), Traces: r.traces}
	return &reshaping{Store: partition.NewStore(run, step, r.scheme, options), reshape: r, step: step}, nil
}

type reshaping struct {
	*partition.Store
	reshape *reshape
	step    *plan.Step
}

func (r *reshaping) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage {
	width := r.step.Outputs[0].Width
	a := &applier{
		reshape: r.reshape, stage: r.Stage, slots: r.reshape.copied(r.step),
		own: make([]record.Value, width), setters: make([]setter, width), made: make([][]record.Value, len(r.reshape.rules)),
	}
	for i := range a.made {
		a.made[i] = make([]record.Value, width)
	}
	a.frame = w.NewFrame(r.step, &a.arena)
	return r.Intake(w, a.apply)
}

// applier is one worker's means to run the rules. They see only their own row, so they run as it arrives.
type applier struct {
	*reshape
	stage string
	slots []int
	frame *cxl.Frame
	arena record.Arena

	serial  uint64 // of the row in hand
	own     []record.Value
	made    [][]record.Value // the new row of each rule
	makers  []int            // the rules that have made one
	setters []setter         // by slot
	editors []byte
}

// setter is the last rule that set a column, and the row on which it did.
type setter struct {
	rule   *rule
	serial uint64
}

func (a *applier) apply(in *partition.Intake, row []record.Value) error {
	a.arena.Reset()
	a.serial++
	a.frame.Row, a.makers, a.editors = row, a.makers[:0], a.editors[:0]
	rows.Copy(a.own, row, a.slots)
	for i := range a.rules {
		failure := flow.Failure{Stage: a.stage, Category: flow.CoercionFailure}
		if err := a.run(i, &failure); err != nil {
			return in.Fail(i, failure, fmt.Errorf("rule %q: %w", a.rules[i].name, err))
		}
	}
	a.own[a.synthetic], a.own[a.synthesizedBy], a.own[a.mutatedBy] = record.Bool(false), record.String(""), record.View(a.editors)
	in.Keep(a.own, nil)
	for _, i := range a.makers {
		in.Extra(i, a.made[i])
	}
	return nil
}

// run applies one rule to the row in hand. With an error, it adds what it knows to failure.
func (a *applier) run(i int, failure *flow.Failure) error {
	rule := &a.rules[i]
	if triggered, err := rule.when.Eval(a.frame); err != nil || !triggered.IsTrue() {
		return err
	}
	for _, set := range rule.set {
		last := &a.setters[set.column.Slot]
		if last.serial == a.serial {
			failure.Stage += ":" + last.rule.name + "+" + rule.name
			failure.Category, failure.Field = flow.MutationConflict, set.column.Name
			return fmt.Errorf("it sets %q, which rule %q has set on the same row; make their `when` exclude each other", set.column.Name, last.rule.name)
		}
		*last = setter{rule, a.serial}
	}
	if len(rule.set) > 0 {
		if len(a.editors) > 0 {
			a.editors = append(a.editors, ',')
		}
		a.editors = append(a.editors, rule.label...)
	}
	if err := a.assign(a.own, rule.set, failure); err != nil || !rule.synthesizes {
		return err
	}
	made := a.made[i]
	rows.Copy(made, a.frame.Row, a.slots)
	if rule.blank {
		a.blank(made)
	}
	made[a.synthetic], made[a.synthesizedBy], made[a.mutatedBy] = record.Bool(true), record.String(rule.label), record.String("")
	a.makers = append(a.makers, i)
	return a.assign(made, rule.overrides, failure)
}

// blank empties what a new row has of its trigger row outside the columns. The undeclared fields keep their names,
// since an Output counts on all rows of a file having those of its header.
func (a *applier) blank(made []record.Value) {
	if a.spelling != 0 {
		made[a.spelling] = record.Value{}
	}
	if copied := made[plan.WidenedSlot]; !copied.IsNull() {
		entries := a.arena.Entries(len(copied.Map()))
		for i, entry := range copied.Map() {
			entries[i] = record.Entry{Key: entry.Key}
		}
		made[plan.WidenedSlot] = record.Map(entries)
	}
}

func (a *applier) assign(dst []record.Value, assignments []assignment, failure *flow.Failure) (err error) {
	for i := range assignments {
		column := &assignments[i].column
		if dst[column.Slot], err = assignments[i].expr.Eval(a.frame); err != nil {
			failure.Field = column.Name
			return fmt.Errorf("column %q: %w", column.Name, err)
		}
	}
	return nil
}
