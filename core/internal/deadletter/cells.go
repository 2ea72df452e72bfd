package deadletter

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/record"
)

// layOut numbers the data columns: those of all Sources, then their keys, then the keys of relaxed Aggregates.
func (c *Collector) layOut() {
	p := c.run.Plan
	c.sources = make([]sourceCells, len(p.Sources))
	if !c.settings.WantsCells() {
		return
	}
	places := map[string]int{}
	place := func(name string) int {
		if _, known := places[name]; !known {
			places[name] = len(c.columns)
			c.columns = append(c.columns, name)
		}
		return places[name]
	}
	for _, role := range []plan.Role{plan.Data, plan.Key} {
		for i, source := range p.Sources {
			for _, column := range source.Port.WithRole(role) {
				c.sources[i].slots = append(c.sources[i].slots, column.Slot)
				c.sources[i].columns = append(c.sources[i].columns, place(column.Name))
			}
		}
	}
	for _, node := range p.Nodes {
		for _, port := range node.Outputs {
			for _, name := range port.Names(plan.Key) {
				place(name)
			}
		}
	}
}

func (c *Collector) appendOwnCells(dst []byte, l *plan.Layout, row []record.Value) []byte {
	for _, column := range l.Columns {
		if place := slices.Index(c.columns, column.Name); place >= 0 && column.Role != plan.Lineage {
			dst = appendCell(dst, place, row[column.Slot])
		}
	}
	return dst
}

// CellSlots returns the slots of a Source's rows that a dead letter shows.
func CellSlots(source *plan.Source) []int {
	return append(source.Port.Slots(plan.Data), source.Port.Slots(plan.Key)...)
}

// KeepStep returns a step that keeps a Source's rows as they were read, for dead letters that are made later.
func KeepStep(source *plan.Source) *plan.Step {
	step := &plan.Step{Node: source.Node, Kind: "rows kept for dead letters", Op: keep{source}, Once: true, Spills: true, Priority: memory.Buffer}
	step.Read(source.Port)
	return step
}

type keep struct{ source *plan.Source }

func (k keep) Need(*plan.Step) { k.source.Port.Need(CellSlots(k.source)...) }

func (k keep) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	shape := rows.Shape{Width: k.source.Port.Width, Slots: append(CellSlots(k.source), plan.OriginSlot)}
	queue := rows.NewQueue(run, step, step.Priority, shape)
	run.Letters.(*Collector).sources[k.source.Index].kept = queue
	return keeping{queue: queue}, nil
}

// keeping leaves it to the collector to close the queue.
type keeping struct {
	flow.Base
	queue *rows.Queue
}

func (k keeping) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage { return k.queue.Stage(w) }
