package deadletter

import (
	"encoding/binary"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// documentStage is the stage of a record that its file's rejection takes along.
const documentStage = "document_dlq"

// ReachStep returns a step that notes which records reach a port, since those of a rejected file each get an entry.
func ReachStep(node *plan.Node, in *plan.Port) *plan.Step {
	step := &plan.Step{Node: node, Kind: "records noted for document rejection", Op: reach{}, Once: true, Spills: true, Priority: memory.Buffer}
	step.Read(in)
	return step
}

type reach struct{}

func (reach) Need(*plan.Step) {}

func (reach) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	queue := rows.NewQueue(run, step, step.Priority, rows.Shape{Width: 1, Slots: []int{plan.OriginSlot}})
	c := run.Letters.(*Collector)
	c.reached = append(c.reached, reached{queue, step.Node.Index})
	return keeping{queue: queue}, nil
}

type reached struct {
	*rows.Queue
	node int
}

// byDocument reports whether a row's record may be part of a rejected file.
func (c *Collector) byDocument(origin plan.Origin) bool {
	return c.sources[origin.Source()].byDocument && !origin.Is(plan.Aggregated)
}

// repeats reports whether an earlier pass has made the same entry. A replay without the rejected files meets the
// failures of all other records again.
func (c *Collector) repeats(e *entry) (bool, error) {
	pass, finder := c.run.Retraction.Pass(), c.made.NewFinder()
	key := binary.BigEndian.AppendUint32(sortkey.AppendUint64(nil, uint64(e.origin)), uint32(e.node))
	for earlier := range pass {
		if found, err := finder.Contains(binary.AppendUvarint(key, uint64(earlier))); found || err != nil {
			return true, err
		}
	}
	_, err := c.made.Add(binary.AppendUvarint(key, uint64(pass)))
	return false, err
}

// addRejected makes the entries that rejected files have beyond those of their failures.
func (c *Collector) addRejected() error {
	for i, source := range c.run.Sources {
		for file := range source.Files {
			if why, _ := c.run.Retraction.Rejection(i, file); why.Broken != "" && !c.reportedByFirstPart(plan.NewOrigin(i, 0)) {
				e := entry{
					origin: plan.NewOrigin(i, why.BrokenAt), node: source.Node.Index, aggregate: -1, file: file + 1, trigger: true,
					category: string(flow.StructuralFailure), stage: string(flow.StructuralFailure), detail: why.Broken,
				}
				c.ordered.Add(0, append(c.documentKey(nil, &e, file), 0), e.appendTo(nil))
				c.count(&e)
			}
		}
	}
	for _, at := range c.reached {
		if err := at.Scan(func(w *flow.Worker) flow.Stage {
			var key, body []byte
			return flow.StageFunc(func(b *record.Batch) error {
				for i := range b.Len() {
					origin := plan.OriginOf(b.Row(i))
					if !c.byDocument(origin) || c.reportedByFirstPart(origin) {
						continue
					}
					if _, rejected := c.run.Retraction.Rejection(origin.Source(), w.FileIndex(origin)); rejected {
						e := entry{origin: origin.Record(), node: at.node, aggregate: -1}
						key, body = sortkey.AppendUint64(appendOriginKey(key[:0], &e), c.workers[w.ID].arrival.Next(w)), e.appendTo(body[:0])
						c.pending.Add(w.ID, key, body)
					}
				}
				return w.Checkpoint()
			})
		}); err != nil {
			return err
		}
	}
	return nil
}

// documentKey puts a file's entries together, its trigger first, where its first record would stand. It also makes
// them one group, so that the others repeat the trigger's reason.
func (c *Collector) documentKey(dst []byte, e *entry, file int) []byte {
	first := plan.NewOrigin(e.origin.Source(), c.run.Sources[e.origin.Source()].FirstRow(file))
	// No node has the index that follows, so these keys are apart from those of single failures.
	dst = binary.BigEndian.AppendUint32(sortkey.AppendUint64(append(dst, ungrouped), uint64(first)), 1<<32-1)
	e.group = append(e.group[:0], binary.BigEndian.AppendUint32(dst, uint32(file))...)
	return sortkey.AppendUint64(append(append(dst[:0], e.group...), e.rank()), uint64(e.origin.Row()))
}

// rejectAlong rewrites an entry whose file is rejected, and reports false for any other.
func (r *resolver) rejectAlong(e *entry) bool {
	if !r.byDocument(e.origin) {
		return false
	}
	file := r.run.FileIndex(e.origin)
	why, rejected := r.run.Retraction.Rejection(e.origin.Source(), file)
	if !rejected {
		return false
	}
	if e.trigger = e.trigger && e.origin.Record() == why.Earliest && (why.Broken == "" || e.origin.Row() < why.BrokenAt); !e.trigger {
		e.origin, e.category, e.stage, e.field, e.value, e.detail = e.origin.Record(), string(flow.DocumentRejected), documentStage, "", "", ""
	}
	r.key = append(r.documentKey(r.key[:0], e, file), 1)
	return true
}
