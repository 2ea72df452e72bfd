package output

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/format"
)

// columns is which columns an Output writes, and under what names.
type columns struct {
	// written are the columns known now, and fields the same under their final names.
	written []plan.Column
	fields  []format.Field
	// widens says that undeclared fields follow them, except those named in skipped.
	widens  bool
	skipped map[string]bool
	// pending are the entries of `exclude` and `mapping` that only an undeclared field can match.
	pending []rename
}

// rename is an entry of `mapping` or, with no other name, of `exclude`.
type rename struct {
	key, other string
	maps       bool
}

func (o *output) pick(b *bind.Builder) {
	cfg, in := o.cfg, o.in
	all := config.Or(cfg.IncludeUnmapped, true)
	o.widens, o.skipped = all && in.Widening == plan.Widened, map[string]bool{}
	for _, c := range in.Columns {
		if c.Role == plan.Data && (all || in.Emitted == nil || slices.Contains(in.Emitted, c.Name)) || c.Role == plan.Key && cfg.IncludeKeys && all {
			o.written, o.skipped[c.Name] = append(o.written, c), true
		}
	}
	if cfg.IncludeKeys && !all {
		o.written = append(o.written, in.WithRole(plan.Key)...)
	}
	place := func(name string) int {
		return slices.IndexFunc(o.written, func(c plan.Column) bool { return c.Name == name })
	}
	for _, name := range cfg.Exclude {
		if i := place(name.String()); i >= 0 {
			o.written = slices.Delete(o.written, i, i+1)
		} else if in.Index(plan.Data, name.String()) < 0 {
			o.unmatched(b, name, rename{key: name.String()})
		}
	}
	for _, c := range o.written {
		o.fields = append(o.fields, format.Field{Name: c.Name, Slot: c.Slot})
	}
	// An entry is read backwards only for a column that no other entry renames. Otherwise its key may yet be widened.
	claimed := map[string]bool{}
	for _, entry := range cfg.Mapping {
		claimed[entry.Key.String()] = true
	}
	for _, entry := range cfg.Mapping {
		key, other := entry.Key.String(), entry.Value.String()
		switch i, j := place(key), place(other); {
		case !entry.Value.Given():
			b.Errorf("E000", entry.Key.Span(), "the mapping of %q has no new name", key).Helpf("write `%s: NEW_NAME`", key)
		case i >= 0:
			o.fields[i].Name = other
		case j >= 0 && !claimed[other]:
			claimed[other] = true
			o.fields[j].Name = key
		default:
			o.unmatched(b, entry.Key, rename{key: key, other: other, maps: true})
		}
	}
	seen := map[string]bool{}
	for _, f := range o.fields {
		if seen[f.Name] {
			b.Errorf("E000", cfg.At("mapping"), "after the mapping, two columns are named %q", f.Name).Helpf("exclude one of them, or rename it too")
		}
		seen[f.Name] = true
	}
}

func (o *output) unmatched(b *bind.Builder, at config.Text, entry rename) {
	if o.widens {
		o.pending = append(o.pending, entry)
	} else {
		b.Warnf(at.Span(), "%s", entry.unmatched())
	}
}

func (r rename) unmatched() string {
	if r.maps {
		return "the mapping `" + r.key + ": " + r.other + "` matches no column"
	}
	return "exclude names `" + r.key + "`, which matches no column"
}

// find returns the slot of the input column with a name, or else of the column that the mapping gives that name.
func (o *output) find(b *bind.Builder, key string, name config.Text) int {
	if o.in.Index(plan.Data, name.String()) < 0 {
		for _, f := range o.fields {
			if f.Name == name.String() {
				return f.Slot
			}
		}
	}
	c, _ := b.Column(&o.in.Layout, "E000", key, name)
	return c.Slot
}

// slots returns the input's slots that encoding reads.
func (o *output) slots() []int {
	slots := slices.Concat(bind.SlotsOf(o.written), o.drop)
	if o.widens {
		slots = append(slots, plan.WidenedSlot)
	}
	if o.sequential() {
		slots = append(slots, o.lineageSlots()...)
	}
	return slots
}
