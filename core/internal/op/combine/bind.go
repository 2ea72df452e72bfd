// Package combine joins a driver's rows to those of one or more build sides.
//
// All inputs have a place in one wide row. A driver row is put there, and each level of the join fills in its build
// side's matches, one after another, and hands the row on. The last hands it to the sink, which runs the body. So every
// algorithm shares the residuals, the misses, the failures and the body, and differs only in how it finds matches.
//
// A level whose build side is in memory, or in order, finds them at once, in the driver's own task. Any other level
// stores the rows that reach it, joins them part by part, and sorts the results back into driver and build order.
package combine

import (
	"cmp"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

const maxInputs = 8

// combine is the node's one step. Its inputs are the build sides in join order, and then the driver.
type combine struct {
	node *plan.Node
	*plan.Join
	// sides are the driver, and then the build sides as they were written.
	sides  []*side
	levels []*level
	// state is the wide row's slot for what has befallen it. width counts the slots before the body's own.
	state, width int
	reads        []int
	body         *cxl.Program
	// moves take the finished wide row to the output. Under `collect`, array is the slot that the matches go to.
	moves plan.Moves
	array int
}

// side is an input and its place in the wide row.
type side struct {
	plan.JoinInput
	offset int
	// lifted are the undeclared fields that the body reads.
	lifted []plan.Column
}

// Bind plans a combine node.
func Bind(b *bind.Builder) {
	cfg := b.Node.Config.Config.(*config.Combine)
	c := &combine{node: b.Node, Join: &plan.Join{
		Match: cmp.Or(cfg.Match, "first"), OnMiss: cmp.Or(cfg.OnMiss, "null_fields"), Propagate: cfg.Propagate.Mode,
		Budget: memory.PinLimit(b.Plan.MemoryLimit),
	}}
	if c.takeInputs(b, cfg); b.Failed() {
		return
	}
	env := c.newEnv(b)
	env.UnknownCode = "E304"
	conjuncts, list := cxl.CompileJoin(env.Source("where", cfg.Where), &env.Env)
	if env.Report("where", list); !b.Failed() {
		c.classify(b, cfg, env, conjuncts)
	}
	if c.Match != "collect" {
		c.bindBody(b, cfg, env)
	}
	if b.Failed() {
		return
	}
	c.reads, c.width = env.Reads(), env.Width
	c.choose(b, cfg)

	step := b.Step("join", c)
	step.Holds(spillPriority(c.Builds[0].Strategy))
	step.Delays, step.Fresh, step.Fails = true, true, c.mayFail(conjuncts)
	var builds []int
	for i, l := range c.levels {
		env.AwaitValues(step.Read(l.Port))
		builds = append(builds, i)
	}
	driver := step.Stream(c.Driver.Port)
	driver.After = builds
	env.Attach(driver)
	b.Offer(step.Offer("", c.outputLayout(b, cfg, env.Layout)))
	b.Node.Join, b.Node.Strategy = c.Join, c.Builds[0].Strategy
}

func (c *combine) takeInputs(b *bind.Builder, cfg *config.Combine) {
	refs, at := b.Node.Config.Refs, b.Node.Config.At("input")
	switch n := len(refs); {
	case n < 2 || n > maxInputs:
		b.Errorf("E300", at, "a combine takes 2 to %d inputs, but this one has %d", maxInputs, n).Helpf("write `input: {a: first_node, b: second_node}`")
	case n > 2 && c.Match == "collect":
		b.Errorf("E300", at, "`match: collect` takes exactly 2 inputs, but this combine has %d", n).Helpf("chain two combines")
	case c.Match == "collect" && strings.TrimSpace(cfg.CXL.String()) != "":
		b.Errorf("E311", cfg.At("cxl"), "`match: collect` makes its own row, so it takes no cxl").Helpf("remove the body, and shape the row in a transform behind")
	}
	var qualifiers []string
	for i, ref := range refs {
		name := ref.Label.String()
		if strings.HasPrefix(name, "$") || strings.Contains(name, ".") {
			b.Errorf("E301", ref.Label.Span(), "the qualifier %q starts with $ or holds a dot", name).Helpf("use a plain word")
		}
		qualifiers = append(qualifiers, name)
		c.sides = append(c.sides, &side{JoinInput: plan.JoinInput{Qualifier: name, Port: b.Node.Inputs[i]}})
	}
	i := max(slices.Index(qualifiers, cfg.Drive.String()), 0)
	if cfg.Drive.Given() && !slices.Contains(qualifiers, cfg.Drive.String()) {
		b.Errorf("E306", cfg.Drive.Span(), "drive names %q, which is not one of the qualifiers", cfg.Drive).Help = strictyaml.Choices(cfg.Drive.String(), qualifiers)
	}
	if b.Failed() {
		return
	}
	driver := c.sides[i]
	c.sides, c.Driver = slices.Insert(slices.Delete(c.sides, i, i+1), 0, driver), driver.JoinInput
	if name := c.sides[1].Qualifier; c.Match == "collect" && driver.Port.Index(plan.Data, name) >= 0 {
		b.Errorf("E301", at, "the matches would go in a column %q, which the driver already has", name).Helpf("give the build side another qualifier")
	}
}

func (c *combine) newEnv(b *bind.Builder) *bind.Env {
	layout := c.Driver.Port.Layout
	var own, upstream []plan.Branch
	var inputs []cxl.Input
	width := 0
	for _, s := range c.sides {
		s.offset, width = width, width+s.Port.Width
		inputs = append(inputs, cxl.Input{Qualifier: s.Qualifier, Fields: bind.Fields(&s.Port.Layout, s.offset)})
		own, upstream = append(own, plan.Branch{Name: s.Qualifier, Sources: s.Port.Sources}), append(upstream, s.Port.Branches...)
	}
	layout.Branches = plan.NearestBranches(own, upstream)
	env := b.NewEnv(&layout)
	env.Fields, env.Inputs, env.Width = nil, inputs, width
	c.state, c.array = env.NewSlot(), env.NewSlot()
	return env
}

func (c *combine) bindBody(b *bind.Builder, cfg *config.Combine, env *bind.Env) {
	if !cfg.CXL.Given() {
		b.Errorf("E000", cfg.At("cxl"), "missing key `cxl`: a combine needs a body, except under `match: collect`").
			Helpf("emit the columns of the joined row, as in `emit id = %s.id`", c.Driver.Qualifier)
		return
	}
	env.UnknownCode = "E308"
	for i, s := range c.sides[1:] {
		if s.Port.Widening == plan.Widened {
			env.Inputs[i+1].Undeclared = func(name string) (cxl.Binding, bool) { return s.lift(env, name, i+1), true }
		}
	}
	if c.body = env.Program("cxl", cfg.CXL); c.body != nil && len(c.body.Emits()) == 0 {
		b.Report(diag.Errorf("E309", cfg.At("cxl"), "the body emits nothing, and a joined row has only what is emitted").
			Helpf("add at least one `emit name = qualifier.column`"))
	}
}

func (s *side) lift(env *bind.Env, name string, input int) cxl.Binding {
	i := slices.IndexFunc(s.lifted, func(c plan.Column) bool { return c.Name == name })
	if i < 0 {
		i, s.lifted = len(s.lifted), append(s.lifted, plan.Column{Name: name, Slot: env.NewSlot()})
	}
	binding := cxl.InSlot(record.TypeAny, s.lifted[i].Slot)
	binding.Inputs = 1 << input
	return binding
}

func (c *combine) mayFail(conjuncts []cxl.Conjunct) bool {
	return c.body != nil && c.body.CanFail() || slices.ContainsFunc(conjuncts, func(k cxl.Conjunct) bool { return k.Expr.CanFail() }) ||
		slices.ContainsFunc(c.levels, func(l *level) bool { return l.doubtful })
}

// spillPriority returns the rank of the stores that a strategy mainly works with.
func spillPriority(strategy string) memory.Priority {
	switch strategy {
	case plan.GraceJoin:
		return memory.GraceHash
	case plan.MergeJoin:
		return memory.SortMerge
	case plan.RangeJoin, plan.HashRangeJoin:
		return memory.Sort
	}
	return memory.HashTable
}
