package source

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/extsort"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/record"
)

// keySort brings the records of each correlation group together.
type keySort struct{ key, within rows.Terms }

func sortByKey(b *bind.Builder, source *plan.Source, in *plan.Port) *plan.Port {
	op := &keySort{within: rows.TermsOf(&in.Layout, in.Order)}
	layout := in.Layout
	layout.Order, layout.OrderIsGlobal, layout.KeyOrdered, layout.Mixed = nil, true, true, len(source.Files) > 1
	for _, c := range in.WithRole(plan.Key) {
		op.key = append(op.key, rows.Term{Slot: c.Slot})
		field := plan.SortField{Name: strings.TrimPrefix(c.Name, plan.KeyPrefix)}
		// The key takes the empty string for null, so the field's own two values may alternate at the end.
		field.Loose = c.Type.Base() == record.TypeString || c.Type.Base() == record.TypeAny
		field.Scattered = field.Loose && textMayBeNull(source)
		layout.Order = append(layout.Order, field)
	}
	for _, field := range in.Order {
		if !slices.ContainsFunc(layout.Order, func(f plan.SortField) bool { return f.Name == field.Name }) {
			layout.Order = append(layout.Order, field)
		}
	}
	step := b.Step("sort by correlation key", op)
	step.Holds(memory.Sort)
	step.Local = true
	step.Read(in)
	return step.Offer("", layout)
}

func textMayBeNull(source *plan.Source) bool {
	cfg := source.Config()
	return cfg.Type != "csv" || len(source.Files) > 1 || cfg.FormatSchema != nil || cfg.Schema.File.Given() ||
		cfg.Options.Get("null_values") != nil || cfg.Options.Get("short_rows") != nil
}

func (k *keySort) Need(step *plan.Step) {
	step.NeedOutputs()
	step.Inputs[0].Port.Need(slices.Concat(k.key.Slots(), k.within.Slots())...)
}

func (k *keySort) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	return &keySorting{keySort: k, run: run, shape: rows.ShapeOf(step.Outputs[0]), sorter: rows.NewSorter(run, step, step.Priority)}, nil
}

type keySorting struct {
	flow.Base
	*keySort
	run    *flow.Run
	shape  rows.Shape
	sorter *rows.Sorter
}

// A sort key ends in the length of its group's part, and the arrival number.
const keyTail = 4 + 8

func (k *keySorting) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage {
	return k.sorter.Stage(w, k.shape.Slots, func(dst []byte, row []record.Value) []byte {
		dst = k.key.Append(dst, row)
		n := len(dst)
		return append(k.within.Append(dst, row), byte(n>>24), byte(n>>16), byte(n>>8), byte(n))
	})
}

// Drain also measures the largest group, which mostly shows that none can be over max_group_buffer.
func (k *keySorting) Drain() (flow.Head, error) {
	return k.sorter.Head(k.shape, &groupGauge{run: k.run})
}

func groupOf(key []byte) []byte { return key[:binary.BigEndian.Uint32(key[len(key)-keyTail:])] }

// groupGauge finds the size of the largest group.
type groupGauge struct {
	run *flow.Run
	// last is the group that the blocks so far end in, and size its records.
	last    []byte
	size    int64
	largest atomic.Int64
}

// InOrder measures the groups that span blocks.
func (g *groupGauge) InOrder(block *extsort.Block) {
	n, first := block.Len(), 0
	for first < n && bytes.Equal(groupOf(block.Key(first)), g.last) {
		first++
	}
	g.size += int64(first)
	if g.note(g.size); first == n {
		return
	}
	g.last, g.size = append(g.last[:0], groupOf(block.Key(n-1))...), 0
	for i := n - 1; i >= first && bytes.Equal(groupOf(block.Key(i)), g.last); i-- {
		g.size++
	}
}

// Apart measures those within a block.
func (g *groupGauge) Apart(block *extsort.Block) {
	var group []byte
	var size, largest int64
	for i := range block.Len() {
		if key, _ := block.At(i); !bytes.Equal(groupOf(key), group) {
			group, size = groupOf(key), 0
		}
		size++
		largest = max(largest, size)
	}
	g.note(largest)
}

func (g *groupGauge) note(size int64) {
	for old := g.largest.Load(); size > old; old = g.largest.Load() {
		if g.largest.CompareAndSwap(old, size) {
			g.run.Groups.Bound(size - old)
		}
	}
}

func (k *keySorting) Close() { k.sorter.Close() }
