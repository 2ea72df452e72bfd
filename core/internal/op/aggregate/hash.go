package aggregate

import (
	"cmp"
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/hashstore"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/record"
)

// hashFold folds contributions that come in any order. Each worker folds into a small table of its own, and empties
// that into a partitioned store whenever it is full. With few groups that never happens, and with very many the table
// stays in cache. While that folds next to nothing, contributions go to the store as they are. All is then merged one
// partition at a time.
type hashFold struct {
	*shape
	// lineage is the step that keeps the contributions, in a plan that retracts.
	lineage *plan.Step
}

func (h *hashFold) Need(step *plan.Step) { step.Inputs[0].Port.Need(h.foldSlots()...) }

func (h *hashFold) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	f := &hashing{shape: h.shape, run: run, step: step, tables: make([]*partial, run.Workers())}
	f.arguments = []int{plan.OriginSlot, h.arrival}
	for _, call := range h.calls {
		f.arguments = append(f.arguments, call.Args...)
		f.borrows = f.borrows || len(call.Args) > 0 && (call.Type == record.TypeAny || call.Type == record.TypeString)
	}
	slices.Sort(f.arguments)
	f.arguments = slices.Compact(f.arguments)
	f.holder, f.store = run.Memory.Register(h.node.Name, step.Priority, nil), f.newStore()
	if step.Retains && run.Retraction != nil {
		return &retracting{hashing: f, lineage: h.lineage}, nil
	}
	return f, nil
}

type hashing struct {
	*shape
	run    *flow.Run
	step   *plan.Step
	holder *memory.Holder
	store  *hashstore.Store
	tables []*partial
	// arguments are the slots of a contribution that folding reads besides its key. borrows says that some may hold text.
	arguments []int
	borrows   bool
}

func (f *hashing) newStore() *hashstore.Store {
	return hashstore.New(f.run.SpillFor(f.step), f.node.Name, f.step.Priority, hashstore.Options{})
}

// partial is one worker's table.
type partial struct {
	*hashing
	table   *fold.Table
	worker  int
	limit   int   // the groups at which the table is looked at again
	rows    int   // folded since it was emptied
	charged int64 // the most that it has taken, which it keeps
	groups  []uint32
	bytes   []byte
	// bypass counts the rows that are yet to go round the table. unfolded holds such rows when they are read back.
	bypass   int
	unfolded *record.Batch
}

// A record of the store starts with one of these.
const (
	foldedGroup byte = iota
	unfoldedRow
)

// cachedGroups is about as many groups as a core's cache holds.
const cachedGroups = 8 << 10

func (f *hashing) partial(worker int) *partial {
	if f.tables[worker] == nil {
		f.tables[worker] = &partial{hashing: f, table: f.newTable(), worker: worker, limit: cachedGroups}
	}
	return f.tables[worker]
}

func (f *hashing) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage {
	return flow.StageFunc(f.partial(w.ID).add)
}

// pass stores contributions without folding them.
func (p *partial) pass(b *record.Batch) {
	a := p.store.Adder(p.worker)
	a.B = p.bytes[:0]
	for i := range b.Len() {
		row := b.Row(i)
		a.B = rowcodec.AppendRow(append(a.B, unfoldedRow), row, p.arguments)
		keyAt := len(a.B)
		a.B = p.appendKey(a.B, row)
		a.End(keyAt, len(a.B))
	}
	a.Flush()
	p.bytes = a.B
	p.bypass -= b.Len()
}

// findGroups makes some keys before it reads any, for the reason that [hashstore.Adder] gives.
func (p *partial) findGroups(b *record.Batch) {
	var ends [32]int
	p.groups = p.groups[:0]
	for i := 0; i < b.Len(); {
		keys, n := p.bytes[:0], 0
		for ; n < len(ends) && i < b.Len() && len(keys) < 4<<10; n, i = n+1, i+1 {
			keys = p.appendKey(keys, b.Row(i))
			ends[n] = len(keys)
		}
		start := 0
		for _, end := range ends[:n] {
			p.groups, start = append(p.groups, p.table.Group(keys[start:end])), end
		}
		p.bytes = keys
	}
}

func (p *partial) add(b *record.Batch) error {
	if p.bypass > 0 {
		p.pass(b)
		return nil
	}
	p.findGroups(b)
	p.table.Add(p.groups, b, 0)
	p.rows += b.Len()

	switch groups := p.table.Len(); {
	case p.full():
		p.empty()
		p.shed()
	case groups < p.limit:
	case p.rows-groups > p.rows/32:
		// Keys come back often enough that a larger table would soon hold them all.
		p.limit *= 2
	default:
		p.empty()
		p.bypass = 32 * cachedGroups
	}
	return nil
}

// full accounts the table, and reports whether it has outgrown the worker's share of memory.
func (p *partial) full() bool {
	// Slices grow by more than they need.
	size := p.table.Size() * 3 / 2
	if size > p.charged {
		p.holder.Charge(size - p.charged)
		p.charged = size
	}
	return size > p.run.Memory.Share()
}

// shed gives up the memory of an empty table that huge values have blown up.
func (p *partial) shed() {
	if p.charged > max(p.run.Memory.Share()*5/4, 1<<20) {
		p.holder.Charge(-p.charged)
		p.table, p.charged, p.bytes, p.unfolded = p.newTable(), 0, nil, nil
	}
}

func (p *partial) empty() {
	shard := p.store.Lock(p.worker)
	defer shard.Unlock()
	for g := range uint32(p.table.Len()) {
		p.bytes = p.table.AppendGroup(append(p.bytes[:0], foldedGroup), g)
		shard.Add(p.table.Hash(g), p.bytes)
	}
	p.table.Reset()
	p.rows = 0
}

func (f *hashing) Finish(int) error {
	for _, p := range f.tables {
		if p != nil {
			p.empty()
		}
	}
	return f.store.Finish()
}

func (f *hashing) Drain() (flow.Head, error) {
	emitters := make([]*groupEmitter, f.run.Workers())
	return flow.JobsOn(f.store.Largest(), f.store.Partitions(), func(w *flow.Worker, partition int, out []flow.Stage) error {
		if emitters[w.ID] == nil {
			emitters[w.ID] = f.newEmitter(f.run, out[0])
		}
		defer f.partial(w.ID).shed()
		return f.partial(w.ID).merge(w, f.store, partition, func(table *fold.Table) error {
			return emitters[w.ID].emit(table, table.Len())
		})
	}), nil
}

// merge unites the partial groups of a partition, and hands them to done, in several lots if they are too many.
func (p *partial) merge(w *flow.Worker, store *hashstore.Store, partition int, done func(*fold.Table) error) error {
	defer p.table.Reset()
	parts := store.Read(partition)
	defer parts.Close()
	if p.groups = p.groups[:0]; p.unfolded == nil {
		p.unfolded = record.NewBatch(slices.Max(p.arguments)+1, 64)
	}
	p.unfolded.Reset()
	for n := 1; parts.Next(); n++ {
		rec := parts.Record()
		if rec[0] == foldedGroup {
			key, state := fold.Split(rec[1:])
			p.table.Merge(p.table.GroupByHash(key, parts.Hash()), state)
		} else {
			p.gather(rec[1:], parts.Hash())
		}
		// However many parts one key has, they fold into one group, so only the number of keys can call for a split.
		if (n%64 == 0 || len(rec) > 1<<10) && p.full() && p.table.Len() > 1 && store.Level() < maxLevel {
			parts.Close()
			p.table.Reset()
			return p.split(w, store, partition, done)
		}
	}
	if parts.Err() != nil {
		return parts.Err()
	}
	p.foldGathered()
	return cmp.Or(done(p.table), w.Checkpoint())
}

// gather puts a row from the store with those to be folded next.
func (p *partial) gather(rec []byte, hash uint64) {
	if p.borrows {
		rec = append(p.unfolded.Arena.Bytes(len(rec))[:0], rec...)
	}
	key := rowcodec.DecodeRow(rec, p.unfolded.Add(), p.arguments, &p.unfolded.Arena)
	if p.groups = append(p.groups, p.table.GroupByHash(key, hash)); p.unfolded.Full() {
		p.foldGathered()
	}
}

func (p *partial) foldGathered() {
	p.table.Add(p.groups, p.unfolded, 0)
	p.groups = p.groups[:0]
	p.unfolded.Reset()
}

// maxLevel ends the splitting of keys whose hashes agree in every bit that has been tried.
const maxLevel = 48

func (p *partial) split(w *flow.Worker, store *hashstore.Store, partition int, done func(*fold.Table) error) error {
	finer, err := store.Split(w.ID, partition, nil)
	if err != nil {
		return err
	}
	defer finer.Close()
	for i := range finer.Partitions() {
		if err := p.merge(w, finer, i, done); err != nil {
			return err
		}
	}
	return nil
}

func (f *hashing) Close() {
	f.store.Close()
	f.holder.Close()
}

// groupEmitter pushes groups as group rows.
type groupEmitter struct {
	*builder
	out flow.Emitter
}

func (s *shape) newEmitter(run *flow.Run, next flow.Stage) *groupEmitter {
	return &groupEmitter{builder: s.newBuilder(), out: run.NewEmitter(s.groupWidth, next)}
}

// emit pushes the first n groups of a table.
func (e *groupEmitter) emit(table *fold.Table, n int) (err error) {
	for g := 0; err == nil && g < n; g++ {
		e.build(e.out.Add(), table, uint32(g), &e.out.Arena)
		err = e.out.Ready()
	}
	return e.out.Stop(err)
}
