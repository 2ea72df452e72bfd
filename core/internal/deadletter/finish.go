package deadletter

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/clinker-go/clinker/core/internal/correlate"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/keyset"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
)

// Finish puts the entries in order, judges the limits, and writes the files. total is the number of records read.
func (c *Collector) Finish(total int64) error {
	if err := cmp.Or(c.addRejected(), c.resolve()); err != nil {
		return err
	}
	if broken := c.brokenLimit(total); broken != nil {
		return c.withSamples(broken)
	}
	return c.write()
}

// resolve takes the pending entries in the order of their origins. It drops those of a record that already has an
// entry in a correlation group, looks up the cells that are missing, and passes the entries on to be ordered.
func (c *Collector) resolve() error {
	defer c.pending.Close()
	if c.pending.Len() == 0 {
		return nil
	}
	sorted, err := c.pending.Finish()
	if err != nil {
		return err
	}
	r := resolver{Collector: c, source: -1}
	if groups := c.run.Groups; groups != nil {
		r.judge, r.reported = groups.NewJudge(nil, ""), keyset.New(c.run.Spill(1), Account, memory.HashTable)
		defer r.reported.Close()
	}
	pending := sorted.Cursor()
	for pending.Next() {
		if err := cmp.Or(r.pass(pending.Key(), pending.Payload()), c.run.Memory.MakeRoom(0, 0)); err != nil {
			return err
		}
	}
	return pending.Err()
}

type resolver struct {
	*Collector
	judge    *correlate.Judge
	reported *keyset.Set // the oversize groups that have their trigger
	identity []byte      // of the last entry that was in a group
	source   int
	kept     *rows.Cursor

	entry     entry
	key, body []byte
}

func (r *resolver) pass(key, body []byte) error {
	e := &r.entry
	cells := e.decode(body)
	r.key = append(r.key[:0], key[originKeyLen:]...)
	if r.rejectAlong(e) || len(e.group) > 0 {
		if bytes.Equal(key[:identityLen], r.identity) {
			return nil
		}
		r.identity = append(r.identity[:0], key[:identityLen]...)
		if err := r.promote(e); err != nil {
			return err
		}
	}
	r.body = append(e.appendTo(r.body[:0]), cells...)
	if len(cells) == 0 && len(r.columns) > 0 && !e.origin.Is(plan.Aggregated) {
		if err := r.lookUp(e.origin); err != nil {
			return err
		}
	}
	r.ordered.Add(0, r.key, r.body)
	r.count(e)
	return nil
}

// promote makes the first collateral of a group that is too large its trigger.
func (r *resolver) promote(e *entry) error {
	if e.trigger || e.stage != correlate.Account {
		return nil
	}
	if oversize, err := r.judge.IsOversize(e.group); !oversize || err != nil {
		return err
	}
	if first, err := r.reported.Add(e.group); !first || err != nil {
		return err
	}
	e.trigger, e.category = true, string(flow.GroupSizeExceeded)
	e.detail = fmt.Sprintf("the correlation group has more than %d records; raise error_handling.max_group_buffer, or set it to 0 for no limit", r.run.Groups.Limit())
	r.key = sortkey.AppendUint64(appendGroupedKey(r.key[:0], e.group, e), 0)
	return nil
}

func (r *resolver) lookUp(origin plan.Origin) error {
	source := &r.sources[origin.Source()]
	if source.kept == nil {
		return nil // the run was stopped before its Source started
	}
	if r.source != origin.Source() {
		r.source, r.kept = origin.Source(), source.kept.Cursor()
	}
	for plan.OriginOf(r.kept.Row) < origin.Record() {
		if !r.kept.Next() {
			return r.kept.Err()
		}
	}
	if plan.OriginOf(r.kept.Row) == origin.Record() {
		r.body = source.append(r.body, r.kept.Row)
	}
	return nil
}
