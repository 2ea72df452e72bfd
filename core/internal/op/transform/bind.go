// Package transform runs a CXL program on each row, with its validations and its log.
//
// The program runs in place, in the row that leaves. It is cut at each `distinct`, so that the pieces run in parallel
// and only the verdict on the keys needs the rows in order. A program that reads counters or writes a shared variable
// needs them in order anyway, and stays one step.
package transform

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/window"
	"github.com/clinker-go/clinker/cxl"
)

// transform is what the steps of one node share.
type transform struct {
	node      *plan.Node
	program   *cxl.Program
	batchSize int
	// work describes the row that the program runs on, before its emits, and out the same row after them.
	work, out plan.Layout
	// moves bring an input row there, and reads are the slots of it that CXL and the log read.
	moves plan.Moves
	reads []int
	// inputWidth is the number of slots that the input's columns take.
	inputWidth int
	// inputs are the slots that a bare `distinct` compares.
	inputs []int
	// fresh are the columns of $record variables that start here.
	fresh []plan.Column
	// shared are the $pipeline and $source variables that the node declares.
	shared []sharedVariable
	checks []check
	log    logBook
}

type sharedVariable struct {
	*plan.Variable
	slot int
}

// Bind plans a transform node.
func Bind(b *bind.Builder) {
	cfg, in := b.Node.Config.Config.(*config.Transform), b.Input()
	t := &transform{node: b.Node, batchSize: int(cfg.BatchSize)}
	t.work, t.moves = in.Compact()
	t.inputWidth, t.inputs = t.work.Width, t.work.Slots(plan.Data)
	own := t.declare(b, cfg)
	env := b.NewEnv(&t.work)
	if env.Counters, env.Own = true, own; cfg.MaxExpansion != nil {
		if env.MaxExpansion = int(*cfg.MaxExpansion); env.MaxExpansion == 0 {
			env.MaxExpansion = -1
		}
	}
	var analytic *window.Window
	if cfg.Window != nil {
		if analytic = window.New(b, cfg.Window, env, t.moves); analytic == nil {
			return
		}
	}
	if t.program = env.Program("cxl", cfg.CXL); t.program == nil {
		return
	}
	t.describeOutput(b)
	after := b.NewEnv(&t.out)
	after.Counters, after.Own = true, own
	t.checks, t.log = bindChecks(b, cfg.Validations, after), bindLog(b, cfg.Log, env, after)
	if b.Failed() {
		return
	}
	t.reads = slices.Concat(env.Reads(), after.Reads())
	if analytic != nil && analytic.Used() {
		in, t.moves = analytic.AddStep(in)
	}
	t.describeReach(env, analytic != nil && analytic.Used())
	writes := slices.ContainsFunc(env.Written(), func(v *plan.Variable) bool { return v.Scope != "record" })
	t.addSteps(b, in, writes, env, after)
}

// declare gives each of the node's variables a slot of the work row.
func (t *transform) declare(b *bind.Builder, cfg *config.Transform) map[*plan.Variable]int {
	own := map[*plan.Variable]int{}
	for _, d := range cfg.Declares {
		v := b.Scope.Variables[bind.VariableName{Scope: d.Scope, Name: d.Name.String()}]
		switch {
		case v == nil || v.Writer != b.Node:
		case v.Scope == "record":
			c := plan.Column{Name: v.Column, Role: plan.Lineage, Type: v.Type, Absent: v.Default}
			c.Slot = t.work.Add(c)
			own[v], t.fresh = c.Slot, append(t.fresh, c)
		default:
			own[v], t.shared = t.work.Width, append(t.shared, sharedVariable{v, t.work.Width})
			t.work.Width++
		}
	}
	return own
}

func (t *transform) describeOutput(b *bind.Builder) {
	t.work.Width = t.program.Width()
	t.out = t.work.Clone()
	t.out.Emitted, t.out.Repeats = nil, t.out.Repeats || t.program.Expands()
	for _, emit := range t.program.Emits() {
		c := plan.Column{Name: emit.Name, Type: emit.Type, Slot: emit.Slot, Exact: emit.Exact}
		if old, ok := t.out.Find(plan.Data, c.Name); ok && old.Hidden > 0 {
			b.Warnf(b.Node.Config.Name.Span(), "the composition overwrites the caller's column %q, which its port's schema does not list", c.Name).
				Helpf("list the column in the port's schema, or emit another name").Code = "W101"
		}
		t.out.Set(c)
		t.out.Reordered(c.Name)
		t.out.Emitted, b.Node.Emits = append(t.out.Emitted, c.Name), append(b.Node.Emits, c)
	}
	if t.program.Segments() > 1 {
		t.out.Order = nil
	}
}

func (t *transform) describeReach(env *bind.Env, windowed bool) {
	reach := &t.node.Reach
	reach.Copies, reach.Writes, reach.Windowed = plan.CopiesOf(t.node.Emits, &t.work, t.program.CopyOf), env.Written(), windowed
	for segment := range t.program.Segments() - 1 {
		column := "*"
		if slot, bare := t.program.DistinctKey(segment); !bare {
			if from, ok := t.program.CopyOf(slot); ok {
				slot = from
			}
			column = t.work.NameAt(slot)
		}
		reach.Distinct = append(reach.Distinct, column)
	}
}

func (t *transform) addSteps(b *bind.Builder, in *plan.Port, writes bool, env, after *bind.Env) {
	last := t.program.Segments() - 1
	whole := writes || env.Counts() || after.Counts()
	effects := whole || env.Waits() || after.Waits() || t.program.Traces() || len(t.log.entries) > 0 ||
		slices.ContainsFunc(t.checks, func(c check) bool { return c.warns })
	for from := 0; from <= last; from++ {
		op := &piece{transform: t, from: from, to: from}
		if whole {
			op.to, from = last, last
		}
		step := b.Step("transform", op)
		step.Local, step.Fresh = !effects && op.from == op.to, true
		step.Fails = t.program.CanFail() || len(t.checks) > 0
		step.Ordered = whole || op.to == last && t.log.counts
		step.Spills, step.Priority = op.from < op.to, memory.HashTable
		input := step.Stream(in)
		env.Attach(input)
		after.Attach(input)
		if op.to == last {
			b.Offer(step.Offer("", t.out))
			return
		}
		in = step.Offer("", t.work)

		step = b.Step("distinct", &distinct{transform: t, segment: from})
		step.Holds(memory.HashTable)
		step.Ordered, step.Delays = true, true
		step.Stream(in)
		in = step.Offer("", t.work)
	}
}
