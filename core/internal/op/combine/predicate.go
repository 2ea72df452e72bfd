package combine

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/jointable"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// level joins one build side to the inputs before it, which make up its left side.
type level struct {
	*side
	strategy    string
	left, build keyMaker
	ranges      jointable.Ranges
	residuals   []*cxl.Expr
	keyText     string
	// doubtful says that a range may meet a value that has no order.
	doubtful bool
}

// classify settles the join order, and gives each conjunct to the first level that has all its inputs.
func (c *combine) classify(b *bind.Builder, cfg *config.Combine, env *bind.Env, conjuncts []cxl.Conjunct) {
	for _, k := range conjuncts {
		env.Note(k.Expr.Reads()...)
	}
	for joined := uint(1); len(c.levels) < len(c.sides)-1; {
		next := 1
		for ; next < len(c.sides) && !linked(conjuncts, joined, next); next++ {
			continue
		}
		if next == len(c.sides) {
			c.refuseUnlinked(b, cfg, joined)
			return
		}
		joined |= 1 << next
		l, described := &level{side: c.sides[next]}, plan.JoinBuild{JoinInput: c.sides[next].JoinInput}
		var axes []string
		conjuncts = slices.DeleteFunc(slices.Clone(conjuncts), func(k cxl.Conjunct) bool {
			if k.Inputs&^joined != 0 {
				return false
			}
			if k.Op == "" {
				l.residuals, described.Residuals = append(l.residuals, k.Expr), append(described.Residuals, k.Text)
			} else {
				described.Links = append(described.Links, plan.JoinLink{Left: k.Left.Text, Op: k.Op, Right: k.Right.Text})
				axes = l.link(k, next, axes)
			}
			return true
		})
		l.pickAxes()
		for i, t := range l.left.equal {
			pair := plan.JoinPair{Driver: c.Driver.Port.NameAt(t.slot), Build: l.Port.NameAt(l.build.equal[i].slot - l.offset)}
			if pair.Driver != "" && pair.Build != "" {
				described.Pairs = append(described.Pairs, pair)
			}
		}
		c.levels, c.Builds = append(c.levels, l), append(c.Builds, described)
	}
}

func linked(conjuncts []cxl.Conjunct, joined uint, input int) bool {
	return joined&(1<<input) == 0 && slices.ContainsFunc(conjuncts, func(k cxl.Conjunct) bool {
		return k.Op != "" && k.Inputs&^joined == 1<<input
	})
}

func (c *combine) refuseUnlinked(b *bind.Builder, cfg *config.Combine, joined uint) {
	var apart []string
	for i, s := range c.sides {
		if joined&(1<<i) == 0 {
			apart = append(apart, s.Qualifier)
		}
	}
	b.Errorf("E305", cfg.Where.Span(), "`where` does not link %s to the driver %s", strings.Join(apart, " or "), c.Driver.Qualifier).
		Helpf("add, with `and`, a comparison (==, <, <=, >, >=) that has one input on each side, such as %s.id == %s.id", c.Driver.Qualifier, apart[0])
}

// link adds an equality or a range. axes has the text of each different build value that ranges are on.
func (l *level) link(k cxl.Conjunct, input int, axes []string) []string {
	build, left, above := k.Left, k.Right, k.Op[0] == '>'
	if build.Input != input {
		build, left, above = left, build, !above
	}
	if k.Op == "==" {
		l.left.equal, l.build.equal = append(l.left.equal, newTerm(left.Expr)), append(l.build.equal, newTerm(build.Expr))
		l.keyText = strings.TrimPrefix(l.keyText+", "+build.Text, ", ")
		return axes
	}
	if !slices.Contains(axes, build.Text) {
		axes = append(axes, build.Text)
	}
	l.left.ranges, l.build.ranges = append(l.left.ranges, newTerm(left.Expr)), append(l.build.ranges, newTerm(build.Expr))
	l.ranges = append(l.ranges, jointable.Range{Above: above, Inclusive: len(k.Op) == 2, Axis: slices.Index(axes, build.Text)})
	for _, e := range []*cxl.Expr{left.Expr, build.Expr} {
		l.doubtful = l.doubtful || fold.Known(e.Type(), e.Exact()) == record.TypeAny
	}
	return axes
}

// pickAxes makes a value that is bounded on both sides the first axis, since that narrows a search most.
func (l *level) pickAxes() {
	for _, r := range l.ranges {
		if !slices.ContainsFunc(l.ranges, func(o jointable.Range) bool { return o.Axis == r.Axis && o.Above != r.Above }) {
			continue
		}
		for i, o := range l.ranges {
			switch o.Axis {
			case r.Axis:
				l.ranges[i].Axis = 0
			case 0:
				l.ranges[i].Axis = r.Axis
			}
		}
		return
	}
}

// choose picks each level's algorithm.
func (c *combine) choose(b *bind.Builder, cfg *config.Combine) {
	for i, l := range c.levels {
		switch {
		case len(l.ranges) > 0 && len(l.build.equal) > 0:
			l.strategy = plan.HashRangeJoin
		case len(l.ranges) > 0:
			l.strategy = plan.RangeJoin
		case cfg.Strategy == plan.GraceJoin:
			l.strategy = plan.GraceJoin
		case l.orderKeys(c.Driver.Port):
			l.strategy = plan.MergeJoin
		case c.estimateTable(l) > c.Budget:
			l.strategy = plan.GraceJoin
		default:
			l.strategy = plan.HashJoin
		}
		if c.Builds[i].Strategy = l.strategy; cfg.Strategy == plan.GraceJoin && len(l.ranges) > 0 {
			b.Warnf(cfg.At("strategy"), "grace_hash is for equalities alone, so %s is joined by %s, which also works from disk if it must", l.Qualifier, l.strategy)
		}
	}
}

// estimateTable guesses the bytes of a build side's table from its files, and the share of its columns that is read.
func (c *combine) estimateTable(l *level) int64 {
	if _, known := l.Port.EstimatedRows(); !known {
		return 0
	}
	var size, read int64
	for _, source := range l.Port.Sources {
		size += source.Bytes()
	}
	columns := l.Port.Slots(plan.Data)
	for _, slot := range columns {
		if c.Match == "collect" || slices.Contains(c.reads, l.offset+slot) {
			read++
		}
	}
	return size * 3 / 2 * read / int64(max(len(columns), 1))
}

// orderKeys reports whether both sides are known to be sorted by the equalities' columns. If so, it makes the keys sort
// as the rows do.
func (l *level) orderKeys(driver *plan.Port) bool {
	n := len(l.build.equal)
	if !l.Port.OrderIsGlobal || driver.Mixed && !driver.OrderIsGlobal || len(l.Port.Order) < n || len(driver.Order) < n {
		return false
	}
	var left, build []term
	var orders []sortkey.Order
	for i, field := range l.Port.Order[:n] {
		own, _ := l.Port.Find(plan.Data, field.Name)
		theirs, _ := driver.Find(plan.Data, driver.Order[i].Name)
		at := slices.IndexFunc(l.build.equal, func(t term) bool { return t.slot == l.offset+own.Slot })
		sortable := func(c plan.Column) bool {
			return c.Exact && c.Type.Base() != record.TypeArray && c.Type.Base() != record.TypeMap
		}
		if at < 0 || l.left.equal[at].slot != theirs.Slot || field.Order.Desc != driver.Order[i].Order.Desc || field.Loose || !sortable(own) {
			return false
		}
		left, build, orders = append(left, l.left.equal[at]), append(build, l.build.equal[at]), append(orders, field.Order)
	}
	l.left, l.build = keyMaker{equal: left, orders: orders}, keyMaker{equal: build, orders: orders}
	return true
}
