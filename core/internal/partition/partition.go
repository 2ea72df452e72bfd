// Package partition holds rows in groups that stand or fall together, and lets them go group by group in first-seen
// order. Reshape and Cull are built on it.
//
// A node does its work on each row as that arrives, and an [Intake] sorts what comes of it by group. A row's failure is
// sorted to the front of its group. Each group is then either dead-lettered or packed into a second sort, under the
// arrival of its first row. Both sorts spill, and no step holds a group whole.
package partition

import (
	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
)

// Scheme says how rows are grouped, and ordered within a group.
type Scheme struct {
	Keys  []plan.Column
	order rows.Terms
	// doubtful are the keys that may hold a value which cannot be grouped.
	doubtful []plan.Column
}

// Bind checks partition_by and order_by against the node's input.
func Bind(b *bind.Builder, cfg *config.Partitioning) *Scheme {
	in := &b.Input().Layout
	s := &Scheme{Keys: b.Columns(in, "E200", "partition_by", cfg.PartitionBy)}
	for _, key := range s.Keys {
		if fold.Doubtful(key) {
			s.doubtful = append(s.doubtful, key)
		}
	}
	for _, field := range cfg.OrderBy {
		if field.NullOrder == "drop" {
			b.Errorf("E200", field.At("null_order"), "order_by cannot have `null_order: drop` for %q: this node only orders its rows", field.Field).
				Helpf("use first or last, or filter the rows in a transform before this node")
		}
		order := bind.OrderOf(field)
		if field.NullOrder == "" {
			order.NullsFirst = order.Desc // null is the greatest value
		}
		if c, ok := b.Column(in, "E200", "order_by", field.Field); ok {
			s.order = append(s.order, rows.Term{Slot: c.Slot, Order: order})
		}
	}
	return s
}

// CanFail reports whether a row may have a key that cannot be grouped.
func (s *Scheme) CanFail() bool { return len(s.doubtful) > 0 }

// Reads returns the slots that grouping and ordering read.
func (s *Scheme) Reads() []int { return append(bind.SlotsOf(s.Keys), s.order.Slots()...) }

// Regrouped returns the layout of rows that have left in groups.
func Regrouped(in plan.Layout) plan.Layout {
	out := in.Clone()
	out.Unordered()
	out.Emitted = nil
	return out
}
