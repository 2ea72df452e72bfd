package window

import (
	"encoding/binary"
	"hash/maphash"
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// shelf keeps what rows point to in place of carrying it. It lives until the run ends.
type shelf struct {
	blocks  *spool.Spool
	readers []shelfReader
	// passes counts the times that the step has drained. memo is nil unless results are kept from one to the next.
	passes int
	memo   *memo
}

// shelfReader is one worker's.
type shelfReader struct {
	blocks           *spool.Reader
	directory, block *spill.Buffer
	arena            record.Arena
	visited          []record.Value
	tally            tally
}

func newShelf(run *flow.Run, w *Window) *shelf {
	s := &shelf{blocks: spool.New(run.SpillFor(w.step), w.step.Node.Name, memory.Window), readers: make([]shelfReader, run.Workers())}
	if run.Retraction != nil && !w.recomputes {
		s.memo = &memo{
			results: map[digest]int64{}, seeds: [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()},
			holder: run.Memory.Register(w.step.Node.Name, memory.InFlight, nil), room: memory.SoftThreshold(run.Plan.MemoryLimit) / 16,
		}
	}
	return s
}

func (s *shelf) Close() {
	if s.blocks.Close(); s.memo != nil {
		s.memo.holder.Close()
	}
}

func (s *shelf) reader(worker int) *shelfReader {
	r := &s.readers[worker]
	if r.blocks == nil {
		r.blocks, r.directory, r.block = s.blocks.NewReader(), s.blocks.NewBuffer(), s.blocks.NewBuffer()
	}
	return r
}

func (r *shelfReader) read(block int64, into *spill.Buffer) ([]byte, error) {
	r.blocks.MoveTo(block)
	return r.blocks.Next(into)
}

// lister puts one value for each member of a partition on the shelf, in blocks, and then a directory of those blocks:
// for each, its number and its count of values.
type lister struct {
	block, directory []byte
	count            uint64
	number           int64
}

func (l *lister) add(s *shelf, v record.Value) {
	l.count++
	if l.block = rowcodec.AppendValue(l.block, v); len(l.block) >= 16<<10 {
		l.flush(s)
	}
}

func (l *lister) flush(s *shelf) {
	if l.count > 0 {
		l.directory = binary.AppendUvarint(binary.AppendUvarint(l.directory, uint64(s.blocks.Append(l.block))), l.count)
		l.block, l.count = l.block[:0], 0
	}
}

func (l *lister) end(s *shelf) {
	l.flush(s)
	l.number, l.directory = s.blocks.Append([]byte{0}, l.directory), l.directory[:0]
}

func (l *lister) appendPlace(dst []byte, position int64, isMember bool) []byte {
	if !isMember {
		position = -1
	}
	return rowcodec.AppendValue(dst, record.Array([]record.Value{record.Int(l.number), record.Int(position)}))
}

// visitedSlots returns the slots of a member that a correlated argument reads.
func (w *Window) visitedSlots(c *call) []int {
	return slices.Concat([]int{plan.OriginSlot}, c.Arg.Reads(), w.env.VisitedReads())
}

// fetch gives the program a result that is not simply in its row.
func (w *Window) fetch(c *call, f *cxl.Frame) (record.Value, error) {
	held := f.Row[c.slot]
	if c.way == inRow {
		return c.unwrap(held).result()
	}
	worker := flow.WorkerOf(f)
	r := worker.Run.Kept(w.step).(*shelf).reader(worker.ID)
	if c.way == stored {
		block, err := r.read(held.Int(), r.block)
		if err != nil {
			return record.Value{}, err
		}
		r.arena.Reset()
		v, _ := rowcodec.DecodeValue(block, &r.arena)
		return c.unwrap(f.Arena.Clone(v)).result()
	}
	first, last, position := int64(0), int64(1)<<62, held.Array()[1].Int()
	switch {
	case c.Positional && position < 0:
		return record.Value{}, nil
	case c.Func == "cumulative_sum":
		last = position
	case c.Positional:
		offset, err := c.distance(f)
		if first, last = position+offset, position+offset; err != nil || first < 0 {
			return record.Value{}, err
		}
	}
	return w.revisit(r, c, f, held.Array()[0].Int(), first, last)
}

// distance returns how far lag or lead looks from this row.
func (c *call) distance(f *cxl.Frame) (int64, error) {
	if c.Offset == nil {
		return c.offset, nil
	}
	n, err := c.Offset.Eval(f)
	if c.Func == "lag" {
		return -n.Int(), err
	}
	return min(n.Int(), 1<<61), err
}

// revisit folds the members from first to last.
func (w *Window) revisit(r *shelfReader, c *call, f *cxl.Frame, list, first, last int64) (record.Value, error) {
	directory, err := r.read(list, r.directory)
	if err != nil {
		return record.Value{}, err
	}
	t, slots := &r.tally, w.visitedSlots(c)
	t.call, r.visited = c, slices.Grow(r.visited[:0], w.members.Width)[:w.members.Width]
	t.reset()
	position := int64(0)
	for directory = directory[1:]; len(directory) > 0 && position <= last && !t.settled; {
		number, n := binary.Uvarint(directory)
		count, m := binary.Uvarint(directory[n:])
		if directory = directory[n+m:]; position+int64(count) <= first {
			position += int64(count)
			continue
		}
		block, err := r.read(int64(number), r.block)
		if err != nil {
			return record.Value{}, err
		}
		for r.arena.Reset(); len(block) > 0 && position <= last; position++ {
			var v record.Value
			if v, block = rowcodec.DecodeValue(block, &r.arena); position < first {
				continue
			}
			arg := r.argument(c, f, v, slots)
			if c.Func == "lag" || c.Func == "lead" {
				return outcome{f.Arena.Clone(arg.value), arg.err}.result()
			}
			t.add(arg)
		}
		if run := flow.WorkerOf(f).Run; t.size() > run.Memory.MaxItem() {
			return record.Value{}, run.Memory.TooLarge(w.step.Node.Name, "one partition's $window."+c.Func+"()", t.size())
		}
	}
	result := t.result()
	return outcome{f.Arena.Clone(result.value), result.err}.result()
}

func (r *shelfReader) argument(c *call, f *cxl.Frame, listed record.Value, slots []int) outcome {
	if !c.Correlated {
		return c.unwrap(listed)
	}
	for i, v := range listed.Array() {
		r.visited[slots[i]] = v
	}
	arena := f.Arena
	f.Arena = &r.arena
	defer func() { f.Arena = arena }()
	return c.checked(c.Arg.EvalOn(f, r.visited))
}
