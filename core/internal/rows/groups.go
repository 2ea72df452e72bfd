package rows

import (
	"encoding/binary"
	"slices"

	"github.com/clinker-go/clinker/core/internal/extsort"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/record"
)

// AppendGroup starts a sort key with the group that the values in some slots make. Whatever follows
// orders the rows within the group.
func AppendGroup(dst []byte, row []record.Value, slots []int) []byte {
	start := len(dst)
	dst = append(dst, 0)
	for _, slot := range slots {
		dst = sortkey.AppendGroup(dst, row[slot])
	}
	n := len(dst) - start - 1
	if n < 0x80 {
		dst[start] = byte(n)
		return dst
	}
	return slices.Replace(dst, start, start+1, binary.AppendUvarint(nil, uint64(n))...)
}

// GroupLen returns the length of what [AppendGroup] put at the start of key.
func GroupLen(key []byte) int {
	if key[0] < 0x80 {
		return 1 + int(key[0])
	}
	n, size := binary.Uvarint(key)
	return size + int(n)
}

// Group is the sorted records of one group. It can be read any number of times, by several cursors at once, until the
// function that was given it returns. A group of any size takes bounded memory, since a large one is in a spool.
type Group struct {
	// Key is the start that the keys of all its records share.
	Key []byte
	Len int64

	// The records are in a block from start on, or at places in data, or in large.
	block  *extsort.Block
	start  int
	data   []byte
	places []placed
	large  *spool.Spool
	open   []*spool.Cursor
}

// Stable reports whether the group's records stay valid until the end of the chunk, and not only until the next.
func (g *Group) Stable() bool { return g.large == nil }

// GroupCursor reads a [Group].
type GroupCursor struct {
	// Key and Payload are the current record's, valid until Next.
	Key, Payload []byte

	group    *Group
	at, end  int
	overflow *spool.Cursor
}

// Cursor returns a cursor before the group's first record.
func (g *Group) Cursor() GroupCursor {
	if g.large == nil {
		return GroupCursor{group: g, at: g.start, end: g.start + int(g.Len)}
	}
	g.open = append(g.open, g.large.NewCursor())
	return GroupCursor{overflow: g.open[len(g.open)-1]}
}

// Next moves to the next record. It reports false at the end, or after an error, which [Sorter.EachGroup] reports.
func (c *GroupCursor) Next() bool {
	if c.overflow != nil {
		return c.nextOverflow()
	}
	if c.at == c.end {
		return false
	}
	if g := c.group; g.block == nil {
		p := &g.places[c.at]
		c.Key, c.Payload = g.data[p.start:p.keyEnd], g.data[p.keyEnd:p.end]
	} else {
		c.Key, c.Payload = g.block.At(c.at)
	}
	c.at++
	return true
}

func (c *GroupCursor) nextOverflow() bool {
	if !c.overflow.Next() {
		return false
	}
	rec := c.overflow.Record()
	n, size := binary.Uvarint(rec)
	c.Key, c.Payload = rec[size:size+int(n)], rec[size+int(n):]
	return true
}

// GroupFunc processes one group. In a large one it must call [flow.Worker.Checkpoint] now and then.
type GroupFunc func(g *Group) error

// EachGroup ends the adding to a sorter whose keys start with [AppendGroup], and has the workers process its groups,
// in an order that depends only on their keys. open is called once for each worker.
func (s *Sorter) EachGroup(step *plan.Step, open func(w *flow.Worker) GroupFunc) error {
	head, err := s.Groups(step, func(w *flow.Worker, _ []flow.Stage) (GroupFunc, func(error) error) { return open(w), nil })
	if err != nil {
		return err
	}
	return s.run.Consume(head)
}

// OpenGroups prepares one worker to process groups, and to push what comes of them. end may be nil. Otherwise it is
// called after each chunk of groups, while their records are still valid, with the error that ended the chunk, if any.
type OpenGroups func(w *flow.Worker, out []flow.Stage) (process GroupFunc, end func(error) error)

// Groups is EachGroup as a head, which gives the groups in the order of their keys. No group spans two chunks.
func (s *Sorter) Groups(step *plan.Step, open OpenGroups) (flow.Head, error) {
	sorted, err := s.sorter.Finish()
	if err != nil {
		return nil, err
	}
	return &groupHead{sorter: s, step: step, sorted: sorted, open: open, workers: make([]groupWorker, s.run.Workers())}, nil
}

type groupWorker struct {
	process GroupFunc
	end     func(error) error
}

type groupHead struct {
	sorter  *Sorter
	step    *plan.Step
	sorted  *extsort.Iterator
	open    OpenGroups
	workers []groupWorker
}

func (h *groupHead) NewReader() flow.Reader {
	return &groupReader{head: h, block: extsort.Block{MaxBytes: h.sorter.run.Plan.ChunkBytes}}
}

type groupReader struct {
	head   *groupHead
	block  extsort.Block
	group  Group
	spool  *spool.Spool
	writer *spool.Writer
}

func (r *groupReader) Next() (int, error) {
	h := r.head
	r.group = Group{block: &r.block}
	if more, err := h.sorted.NextGroups(&r.block, GroupLen); !more {
		return 0, orEOF(err)
	}
	if r.block.Continues() {
		if err := r.spoolGroup(); err != nil {
			return 0, err
		}
	}
	return int(h.sorter.largest.Load()), nil
}

// spoolGroup gathers a group that is larger than a block.
func (r *groupReader) spoolGroup() error {
	h, run := r.head, r.head.sorter.run
	if r.spool == nil {
		r.spool = spool.New(run.SpillFor(h.step), h.step.Node.Name, memory.Window)
		r.writer = r.spool.NewWriter()
	}
	first, _ := r.block.At(0)
	r.group = Group{Key: slices.Clone(first[:GroupLen(first)]), large: r.spool}
	out := r.writer
	defer out.Flush()
	var rec []byte
	for {
		for i := range r.block.Len() {
			key, payload := r.block.At(i)
			rec = append(append(binary.AppendUvarint(rec[:0], uint64(len(key))), key...), payload...)
			out.Add(rec)
		}
		r.group.Len += int64(r.block.Len())
		if err := run.Memory.MakeRoom(0, 0); err != nil || !r.block.Continues() {
			return err
		}
		if more, err := h.sorted.NextGroups(&r.block, GroupLen); !more {
			return err
		}
	}
}

func (r *groupReader) Run(w *flow.Worker, out []flow.Stage) error {
	worker := &r.head.workers[w.ID]
	if worker.process == nil {
		worker.process, worker.end = r.head.open(w, out)
	}
	if r.group.large != nil {
		defer r.spool.Reset()
	}
	err := flow.Guard(func() error { return r.each(worker.process) })
	if worker.end != nil {
		err = worker.end(err)
	}
	if err != nil {
		return err
	}
	// Only now, since process may hold a lock until end, which a spill would wait for.
	return w.Checkpoint()
}

func (r *groupReader) each(process GroupFunc) error {
	g := &r.group
	if g.large != nil {
		err := process(g)
		for _, cursor := range g.open {
			// A cursor that failed ended early, which may be why process failed.
			if cursor.Err() != nil {
				err = cursor.Err()
			}
			cursor.Close()
		}
		return err
	}
	for end := 0; end < r.block.Len(); {
		key, _ := r.block.At(end)
		g.Key, g.start = key[:GroupLen(key)], end
		for end++; end < r.block.Len(); end++ {
			if key, _ = r.block.At(end); len(key) < len(g.Key) || string(key[:len(g.Key)]) != string(g.Key) {
				break
			}
		}
		g.Len = int64(end - g.start)
		if err := process(g); err != nil {
			return err
		}
	}
	return nil
}

func (r *groupReader) Close() {
	if r.spool != nil {
		r.spool.Close()
	}
}
