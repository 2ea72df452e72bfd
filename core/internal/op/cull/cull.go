// Package cull sends whole groups of rows to a side port, by rules over each group.
package cull

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/partition"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/summary"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// The step's ports.
const (
	kept = iota
	removed
)

type cull struct {
	scheme *partition.Scheme
	rules  summary.Summary
	reads  []int
}

// Bind plans a cull node.
func Bind(b *bind.Builder) {
	cfg, in := b.Node.Config.Config.(*config.Cull), b.Input()
	c := &cull{scheme: partition.Bind(b, &cfg.Partitioning)}
	if check(b, cfg); b.Failed() {
		return
	}
	env := b.NewEnv(&in.Layout)
	for _, rule := range cfg.Rules {
		key := "rules." + rule.Name.String() + ".drop_group_when"
		compiled, list := cxl.CompileAggregateCondition(env.Source(key, rule.When), &env.Env, bind.NamesOf(c.scheme.Keys))
		if env.Report(key, list); compiled != nil {
			c.rules.Add(fmt.Sprintf("rule %q", rule.Name), compiled, c.scheme.Keys)
		}
	}
	if b.Failed() {
		return
	}
	c.reads = slices.Concat(env.Reads(), c.rules.Reads(), c.scheme.Reads())
	step := b.Step("cull", c)
	step.Holds(memory.Reshape)
	step.Fails = c.scheme.CanFail() || c.rules.FailsEarly() || c.rules.FailsLate()
	env.Attach(step.Read(in))
	out := partition.Regrouped(in.Layout)
	b.Offer(step.Offer("", out), step.Offer(cfg.RemovedTo.String(), out))
}

func check(b *bind.Builder, cfg *config.Cull) {
	if len(cfg.Rules) == 0 {
		b.Errorf("E200", cfg.At("rules"), "the cull %q has no rules", b.Node.Name).
			Helpf("add one, such as {name: too_few, drop_group_when: \"count(*) < 3\"}")
	}
	switch port := cfg.RemovedTo.String(); {
	case strings.TrimSpace(port) == "":
		b.Errorf("E200", cfg.At("removed_to"), "removed_to is blank").Helpf("name the port for the removed rows, such as `removed`")
	case port == b.Node.Config.Name.String():
		b.Errorf("E200", cfg.At("removed_to"), "removed_to is %q, which is the node's own name", port).
			Helpf("give the port for the removed rows another name, such as `removed`")
	}
}

func (c *cull) Need(step *plan.Step) {
	step.NeedOutputs()
	step.Inputs[0].Port.Need(c.reads...)
}

func (c *cull) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	holder := run.Memory.Register(step.Node.Name, memory.HashTable, nil)
	return &culling{cull: c, step: step, holder: holder, Store: partition.NewStore(run, step, c.scheme, partition.Options{
		Stage: step.Node.Stage("cull"), Traces: c.rules.Traces(), NotesInOrder: c.rules.Ordered(), JudgeFails: c.rules.FailsLate(),
		NewJudge: func(w *flow.Worker) partition.Judge { return judge{c.rules.NewFolder(w, step, holder)} },
	})}, nil
}

type culling struct {
	*partition.Store
	cull   *cull
	step   *plan.Step
	holder *memory.Holder
}

func (c *culling) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage {
	var arena record.Arena
	var note []byte
	frame := w.NewFrame(c.step, &arena)
	return c.Intake(w, func(in *partition.Intake, row []record.Value) (err error) {
		arena.Reset()
		frame.Row = row
		if note, err = c.cull.rules.AppendArguments(note[:0], frame); err != nil {
			return in.Fail(0, flow.Failure{Stage: c.Stage, Category: flow.AggregateFinalize}, err)
		}
		in.Keep(row, note)
		return nil
	})
}

func (c *culling) Close() {
	c.Store.Close()
	c.holder.Close()
}

type judge struct{ *summary.Folder }

func (j judge) Hear(note []byte) error {
	_, err := j.Add(note)
	return err
}

func (j judge) Verdict() (int, error) {
	verdicts, err := j.Results()
	if slices.ContainsFunc(verdicts, record.Value.IsTrue) {
		return removed, nil
	}
	return kept, err
}
