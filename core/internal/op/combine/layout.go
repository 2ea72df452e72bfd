package combine

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// outputLayout describes the joined rows, given the driver's layout with the node's own branches.
func (c *combine) outputLayout(b *bind.Builder, cfg *config.Combine, driver *plan.Layout) plan.Layout {
	l := *driver
	l.Columns, l.Width, l.Emitted, l.Order, l.OrderIsGlobal = nil, plan.FirstSlot, nil, nil, false
	l.Unframed, l.Fanout, l.Repeats = c.node, cfg.Fanout, l.Repeats || c.Match == "all"
	c.moves = plan.Moves{{From: plan.OriginSlot, To: plan.OriginSlot}, {From: plan.WidenedSlot, To: plan.WidenedSlot}}
	add := func(column plan.Column, offset int) {
		c.moves = append(c.moves, plan.Move{From: offset + column.Slot, To: l.Add(column)})
	}
	if c.body == nil {
		for _, column := range driver.WithRole(plan.Data) {
			add(column, 0)
		}
		add(plan.Column{Name: c.sides[1].Qualifier, Type: record.TypeArray, Slot: c.array, Exact: true, Collected: true}, 0)
	} else {
		for _, emit := range c.body.Emits() {
			c.node.Emits = append(c.node.Emits, plan.Column{Name: emit.Name, Type: emit.Type, Slot: emit.Slot, Exact: emit.Exact})
			add(c.node.Emits[len(c.node.Emits)-1], 0)
		}
		c.node.Reach.Copies = plan.CopiesOf(c.node.Emits, driver, c.body.CopyOf)
	}

	named := config.Strings(cfg.Propagate.Named)
	l.Keys, l.KeyIsBorrowed = nil, false
	for i, s := range c.sides {
		l.Relaxed = l.Relaxed || s.Port.Relaxed
		kept := func(name string) bool {
			return c.Propagate == "all" || c.Propagate == "driver" && i == 0 || slices.Contains(named, name[len(plan.KeyPrefix):])
		}
		for _, column := range s.Port.WithRole(plan.Key) {
			if kept(column.Name) && l.Index(plan.Key, column.Name) < 0 {
				add(column, s.offset)
			}
		}
		for j, key := range s.Port.Keys {
			carried := slices.DeleteFunc(slices.Clone(key.Carried), func(name string) bool { return !kept(name) })
			if len(carried) == 0 {
				continue
			}
			if len(l.Keys) == 0 {
				l.KeyIsBorrowed = i > 0 || j > 0 || driver.KeyIsBorrowed || len(carried) < len(key.Declared)
			}
			l.Keys = append(l.Keys, plan.CorrelationKey{Declared: key.Declared, Carried: carried})
		}
	}
	l.KeyOrdered = driver.KeyOrdered && slices.Equal(l.Names(plan.Key), driver.Names(plan.Key))
	for _, name := range cfg.Propagate.Named {
		if l.Index(plan.Key, plan.KeyPrefix+name.String()) < 0 {
			b.Warnf(name.Span(), "propagate_ck names %q, which is in the correlation key of no input", name)
		}
	}
	for _, column := range driver.WithRole(plan.Lineage) {
		add(column, 0)
	}
	return l
}

// slots is which slots of the wide row hold something.
type slots struct {
	// driver are copied in from the driver's row. builds has those that each level fills, from its stored rows.
	driver []int
	builds [][]int
	out    plan.Moves
}

func (c *combine) slotsOf(step *plan.Step) slots {
	s := slots{out: c.moves.Into(step.Outputs[0].IsLive)}
	used := s.out.Sources()
	if c.body != nil {
		used = append(used, c.body.Reads()...)
	} else if slices.Contains(used, c.array) {
		for _, column := range c.sides[1].Port.Visible() {
			used = append(used, c.sides[1].offset+column.Slot)
		}
	}
	for _, l := range c.levels {
		for _, residual := range l.residuals {
			used = append(used, residual.Reads()...)
		}
		for _, t := range slices.Concat(l.left.equal, l.left.ranges) {
			used = append(used, t.expr.Reads()...)
		}
	}
	// What `$` names read of the driver's lineage is known only as part of the whole.
	used = append(used, slices.DeleteFunc(slices.Clone(c.reads), func(slot int) bool { return slot >= c.Driver.Port.Width })...)
	of := func(in *side) []int {
		own := slices.DeleteFunc(slices.Clone(used), func(slot int) bool { return slot < in.offset || slot >= in.offset+in.Port.Width })
		if step.Fails {
			for _, slot := range flow.FailureSlots(&in.Port.Layout) {
				own = append(own, in.offset+slot)
			}
		}
		slices.Sort(own)
		return append(slices.Compact(own), bind.SlotsOf(in.lifted)...)
	}
	s.driver = of(c.sides[0])
	for _, l := range c.levels {
		s.builds = append(s.builds, of(l.side))
	}
	return s
}

// intake returns the moves that bring a build row's slots to their places in the wide row, for its keys and for storing.
func (c *combine) intake(l *level, stored []int) plan.Moves {
	var moves plan.Moves
	for slot := range l.Port.Width {
		if slot == plan.WidenedSlot && len(l.lifted) > 0 || slices.Contains(stored, l.offset+slot) || slices.Contains(c.reads, l.offset+slot) {
			moves = append(moves, plan.Move{From: slot, To: l.offset + slot})
		}
	}
	return moves
}

func (c *combine) Need(step *plan.Step) {
	s := c.slotsOf(step)
	step.Inputs[len(c.levels)].Port.Need(s.driver...)
	for i, l := range c.levels {
		step.Inputs[i].Port.Need(c.intake(l, s.builds[i]).Sources()...)
	}
}
