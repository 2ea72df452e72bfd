// Package aggregate folds rows into groups.
//
// A node is a chain of small steps. prepare turns each input row into a contribution. A fold, by hash or in stream,
// turns contributions into group rows; order puts those in first-seen order, and result runs the emits on them.
// Time windows add steps in front, and a plan that retracts keeps the contributions beside.
package aggregate

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// binder is an Aggregate on its way into the plan.
type binder struct {
	*bind.Builder
	cfg     *config.Aggregate
	in      *plan.Port // what prepare reads
	keys    []plan.Column
	shape   *shape
	prepare *prepare
	// contribution and group are the layouts on either side of the fold.
	contribution, group plan.Layout
	perDocument         bool
}

// Bind plans an aggregate node.
func Bind(b *bind.Builder) {
	a := &binder{Builder: b, cfg: b.Node.Config.Config.(*config.Aggregate), in: b.Input()}
	if a.keys = b.Columns(&a.in.Layout, "E200", "group_by", a.cfg.GroupBy); b.Failed() {
		return
	}
	a.shape = &shape{node: b.Node, relaxed: a.isRelaxed(), groupWidth: fixedSlots}
	a.prepare = &prepare{shape: a.shape}
	a.checkMode()
	session := a.addTimeSteps()

	env := b.NewEnv(&a.in.Layout)
	env.Counters = true
	compiled, list := cxl.CompileAggregate(env.Source("cxl", a.cfg.CXL), &env.Env, bind.NamesOf(a.keys))
	if env.Report("cxl", list); b.Failed() {
		return
	}
	base := a.layOut(env, compiled, session)

	step := b.Step("prepare", a.prepare)
	step.Fails, step.Local = true, !env.Waits() && !a.traces(compiled)
	step.Tolerates = a.prepare.window != nil
	env.Attach(step.Stream(a.in))
	groups := a.addFold(step.Offer("", a.contribution))

	step = b.Step("result", &result{shape: a.shape, program: compiled.Group, base: base})
	step.Fails = compiled.Group.CanFail() || slices.ContainsFunc(a.shape.calls, fold.Call.CanFail)
	step.Stream(groups)
	b.Offer(step.Offer("", a.resultLayout(compiled.Group, base)))
}

func (a *binder) traces(compiled *cxl.Aggregate) bool {
	return compiled.Filter != nil && compiled.Filter.Traces() ||
		slices.ContainsFunc(a.prepare.args, func(arg argument) bool { return arg.expr.Traces() })
}

func (a *binder) isRelaxed() bool {
	return slices.ContainsFunc(a.in.Names(plan.Key), func(key string) bool {
		return !slices.Contains(bind.NamesOf(a.keys), strings.TrimPrefix(key, plan.KeyPrefix))
	})
}

func (a *binder) checkMode() {
	cfg, folds := a.cfg, a.cfg.TimeWindow != nil || a.shape.relaxed
	if folds && cfg.Per == "document" {
		a.Errorf("E200", cfg.At("per"), "`per: document` cannot be used here: an aggregate with a time window, or one whose group_by "+
			"leaves out a correlation key, folds all documents together").Helpf("remove `per`")
	}
	a.perDocument = !folds && (cfg.Per == "document" || cfg.Per == "" && !a.in.Folds)
	a.Node.Reach.PerDocument = a.perDocument
	switch {
	case cfg.Strategy != "streaming":
	case a.shape.relaxed:
		a.Errorf("E15Y", cfg.At("strategy"), "aggregate %q cannot stream: its group_by leaves out a correlation key, so a failed record "+
			"may have to be taken out of a group that had already left", a.Node.Name).Helpf("remove `strategy`, or add the key's fields to group_by")
	case !a.orderedForKeys():
		a.Errorf("CXL0419", cfg.At("strategy"), "aggregate %q cannot stream: its input is not known to be sorted by %s",
			a.Node.Name, strings.Join(bind.NamesOf(a.keys), ", ")).Helpf("declare that sort_order on the source, or remove `strategy`")
	}
}

func (a *binder) orderedForKeys() bool {
	order := a.in.Order
	return len(order) >= len(a.keys) && !slices.ContainsFunc(order[:len(a.keys)], func(f plan.SortField) bool {
		return !slices.Contains(bind.NamesOf(a.keys), f.Name)
	})
}

// mayStream reports whether the pipeline's text allows streaming. The files that its Sources find may yet rule it out.
func (a *binder) mayStream() bool {
	return a.cfg.Strategy != "hash" && !a.shape.relaxed && a.cfg.TimeWindow == nil && a.orderedForKeys()
}

// streams reports whether the contributions of each group are adjacent, and the groups come in the order of leaving.
func (a *binder) streams() bool {
	in := a.in
	if !a.mayStream() {
		return false
	}
	scattered := slices.ContainsFunc(in.Order[:len(a.keys)], func(f plan.SortField) bool { return f.Scattered })
	switch {
	case scattered || len(in.Keys) > 0 && !in.KeyOrdered:
		return false
	case a.prepare.document != 0:
		return !in.Mixed
	}
	return len(a.keys) == 0 || in.OrderIsGlobal
}

// oneDocument reports whether the input cannot have two documents.
func (a *binder) oneDocument() bool {
	all := a.in.Documents
	return len(all) == 0 || len(all) == 1 && (all[0].Source == nil || all[0].Whole != 0 ||
		len(all[0].Source.Files) <= 1 && a.in.Slot(plan.Document) == 0)
}

// layOut settles the contribution and the group row, and returns where the program's own row starts in the latter.
func (a *binder) layOut(env *bind.Env, compiled *cxl.Aggregate, session int) (base int) {
	s, p := a.shape, a.prepare
	// A contribution has the input's slots as they are, so that an input row can serve as one.
	a.contribution, p.moves = a.in.Clone(), plan.Moves{{From: plan.OriginSlot, To: plan.OriginSlot}}
	for _, c := range a.in.Columns {
		p.moves = append(p.moves, plan.Move{From: c.Slot, To: c.Slot})
	}
	hidden := func(name string) plan.Column {
		c := plan.Column{Name: name, Role: plan.Lineage, Type: record.TypeInt, Exact: true}
		c.Slot = a.contribution.Add(c)
		return c
	}
	rank := func(c plan.Column) int {
		s.rank = append(s.rank, s.newSlot())
		s.addPart(c, s.rank[len(s.rank)-1])
		return c.Slot
	}
	s.arrival = plan.WidenedSlot // which no Aggregate reads
	switch {
	case a.perDocument && !a.oneDocument():
		p.document = rank(hidden("$ranked document"))
		a.rankDocuments()
	case p.window != nil:
		p.window.slot = rank(hidden("$window"))
	case session != 0:
		for _, c := range a.in.Columns {
			if c.Slot == session || c.Slot == session+1 {
				rank(c)
			}
		}
	}

	var ownKeys []plan.Column
	if s.relaxed {
		s.position = s.newSlot()
		ownKeys = []plan.Column{{Name: plan.KeyPrefix + "aggregate." + a.Node.Name, Role: plan.Key, Type: record.TypeInt, Exact: true, Slot: s.position}}
	} else {
		for _, c := range a.in.WithRole(plan.Key) {
			from := c
			c.Slot = s.newSlot()
			s.addPart(from, c.Slot)
			ownKeys = append(ownKeys, c)
		}
	}

	base = s.groupWidth
	for _, c := range a.keys {
		if fold.Doubtful(c) {
			p.doubtful = append(p.doubtful, c)
			env.Note(c.Slot)
		}
		from := c
		c.Slot = s.newSlot()
		s.addPart(from, c.Slot)
		a.group.Columns = append(a.group.Columns, c)
	}
	for _, call := range compiled.Calls {
		s.addCall(a.bindCall(env, call), s.newSlot())
	}
	if p.filter = compiled.Filter; p.filter != nil {
		env.Note(p.filter.Reads()...)
	}
	p.reads = env.Reads()
	a.describeGroups(ownKeys)
	return base
}

func (a *binder) rankDocuments() {
	p := a.prepare
	p.level, p.warn, p.ranks = a.in.Slot(plan.Document), a.cfg.Per == "", make([]int64, len(a.Plan.Sources))
	for i, documents := range slices.Backward(a.in.Documents) {
		if documents.Source == nil {
			p.noneRank = int64(i)
		} else {
			p.ranks[documents.Source.Index] = int64(i)
			// A warning is due at the second document, and a global aggregate owes each a row.
			documents.Source.ListsDocuments = documents.Source.ListsDocuments || documents.Whole == 0 && (p.warn || len(a.keys) == 0)
		}
	}
}

// bindCall gives each argument a slot of the contribution. A column of a known type is used where it lies.
func (a *binder) bindCall(env *bind.Env, call cxl.AggregateCall) fold.Call {
	bound := fold.Call{Func: fold.Func(call.Func)}
	for i, arg := range call.Args {
		known := fold.Known(arg.Type(), arg.Exact())
		if i == 0 {
			bound.Type = known
		}
		if slot, bare := arg.Slot(); bare && known != record.TypeAny {
			bound.Args = append(bound.Args, slot)
			continue
		}
		env.Note(arg.Reads()...)
		bound.Args = append(bound.Args, a.contribution.Width)
		a.prepare.args = append(a.prepare.args, argument{expr: arg, slot: a.contribution.Width, function: bound.Func, check: known == record.TypeAny})
		a.contribution.Width++
	}
	return bound
}

func (a *binder) describeGroups(ownKeys []plan.Column) {
	g, in := &a.group, a.in
	g.Columns = append(append(g.Columns, ownKeys...), plan.Column{Name: plan.Group, Role: plan.Lineage, Type: record.TypeString, Slot: groupSlot})
	g.Width, g.Widening, g.Sources, g.Documents = a.shape.groupWidth, plan.Folded, in.Sources, []plan.Documents{{}}
	g.Aggregate, g.Unframed, g.Branches, g.Relaxed = a.Node, a.Node, in.Branches, in.Relaxed || a.shape.relaxed
	// The row of an empty global aggregate has no origin, so Outputs cannot count origins by counting its rows either.
	g.Repeats = in.Repeats || a.prepare.window != nil || len(a.cfg.GroupBy) == 0
	if g.Keys, g.KeyIsBorrowed, g.Fanout = in.Keys, in.KeyIsBorrowed, in.Fanout; a.shape.relaxed {
		names := bind.NamesOf(ownKeys)
		g.Keys, g.KeyIsBorrowed, g.KeyOrdered = []plan.CorrelationKey{{Declared: names, Carried: names}}, false, true
	} else {
		g.KeyOrdered = in.KeyOrdered && len(a.shape.rank) == 0
	}
}

// addFold adds the steps from contributions to group rows that are in order.
func (a *binder) addFold(contributions *plan.Port) *plan.Port {
	s, node := a.shape, a.Node
	streams, global := a.streams(), len(a.keys) == 0 && a.cfg.TimeWindow == nil
	if node.Strategy = "hash"; streams {
		node.Strategy = "streaming"
	}
	var kept *plan.Step
	if s.traced = a.Plan.MayRetract; s.traced {
		kept = a.Step("contributions kept for retraction", lineage{s})
		kept.Spills, kept.Retains, kept.Priority, kept.IfRetracts = true, true, memory.Buffer, true
		kept.Read(contributions)
	}
	if s.relaxed {
		a.Plan.Relaxed, a.Plan.Retracts, node.Retraction = true, true, "Reversible"
		if slices.ContainsFunc(s.calls, func(c fold.Call) bool { return !c.Reversible() }) {
			node.Retraction = "BufferRequired"
		}
	}

	var step *plan.Step
	if !streams && !s.mergeable() {
		step = a.Step("gather groups", gather{s})
		step.Holds(memory.HashTable)
		step.Read(contributions)
		contributions = step.Offer("", a.contribution)
	}
	if streams || !s.mergeable() {
		step = a.Step("streaming fold", streamFold{s})
		step.Drains, step.Delays, step.Fails = true, true, !s.mergeable()
		step.Stream(contributions)
	} else {
		step = a.Step("hash fold", &hashFold{shape: s, lineage: kept})
		step.Holds(memory.HashTable)
		step.Retains = s.traced
		step.Read(contributions)
	}
	groups := step.Offer("", a.group)
	if streams && !global {
		return groups
	}

	op := &order{shape: s, input: a.in, perDocument: a.perDocument}
	if global {
		op.global = a.prepare
	}
	step = a.Step("order groups", op)
	if step.Holds(memory.Sort); s.relaxed {
		step.Phase = plan.Deferred
	}
	// A global aggregate that streams has only a row for each document to put in order.
	step.Spills = !streams
	step.Read(groups)
	return step.Offer("", a.group)
}

func (a *binder) resultLayout(program *cxl.Program, base int) plan.Layout {
	l := a.group.Clone()
	hidden := l.Columns[len(a.keys):]
	l.Columns, l.Width = l.Columns[:len(a.keys):len(a.keys)], base+program.Width()
	if a.mayStream() {
		// The order is kept even where it holds only file by file, so that a second file cannot get a later node refused.
		l.Order, l.OrderIsGlobal = a.in.Order[:len(a.keys)], a.Node.Strategy == "streaming" && a.prepare.document == 0
		l.Mixed = !l.OrderIsGlobal
	}
	for _, emit := range program.Emits() {
		c := plan.Column{Name: emit.Name, Type: emit.Type, Slot: base + emit.Slot, Exact: emit.Exact}
		l.Set(c)
		l.Reordered(c.Name)
		a.Node.Emits = append(a.Node.Emits, c)
	}
	l.Columns = append(l.Columns, hidden...)
	return l
}
