package keyset

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"sort"

	"github.com/clinker-go/clinker/core/internal/spill"
)

// run is keys on disk in the order of their hashes, each behind its hash. Keys with one hash share a block.
type run struct {
	file   *spill.File
	keys   int64
	blocks []blockStart
}

type blockStart struct {
	hash   uint64
	offset int64
}

const (
	blockStartSize = 16
	minBlock       = 4 << 10
	// maxBlocks is roughly the most blocks in a run. A longer run has longer blocks, so that its index stays small.
	maxBlocks = 32 << 10
)

type runWriter struct {
	set   *Set
	run   *run
	out   *spill.Writer
	block []byte
	keys  int64 // in block
	last  uint64
	err   error
}

func (s *Set) newRunWriter() *runWriter {
	r := &run{file: s.ctx.NewFile(s.node)}
	return &runWriter{set: s, run: r, out: r.file.NewWriter(s.scratch)}
}

func (w *runWriter) add(hash uint64, key []byte) {
	if len(w.block) >= minBlock && w.keys >= w.set.total/maxBlocks && hash != w.last {
		w.flush()
	}
	if len(w.block) == 0 {
		w.run.blocks = append(w.run.blocks, blockStart{hash, w.out.Offset()})
	}
	w.block, w.last = appendKey(binary.LittleEndian.AppendUint64(w.block, hash), key), hash
	w.keys++
	w.run.keys++
}

func (w *runWriter) flush() {
	w.err = cmp.Or(w.err, w.out.Block(w.block))
	w.block, w.keys = w.block[:0], 0
}

// close adds the run to the set.
func (w *runWriter) close() error {
	w.flush()
	w.set.runs = append(w.set.runs, w.run)
	w.set.indexes.Charge(int64(len(w.run.blocks) * blockStartSize))
	return cmp.Or(w.out.Close(), w.err)
}

func (s *Set) mergeLastRuns() error {
	n := len(s.runs)
	a, b := s.newCursor(s.runs[n-2]), s.newCursor(s.runs[n-1])
	s.runs = s.runs[:n-2]
	w := s.newRunWriter()
	for moreA, moreB := a.next(), b.next(); moreA || moreB; {
		if moreA && (!moreB || a.hash <= b.hash) {
			w.add(a.hash, a.key)
			moreA = a.next()
		} else {
			w.add(b.hash, b.key)
			moreB = b.next()
		}
	}
	for _, merged := range []*run{a.run, b.run} {
		merged.file.Remove()
		s.indexes.Charge(-int64(len(merged.blocks) * blockStartSize))
	}
	return cmp.Or(a.close(), b.close(), w.close())
}

// cursor reads a run from its start.
type cursor struct {
	run    *run
	ctx    spill.Context
	buffer *spill.Buffer
	block  int
	rest   []byte
	err    error

	hash uint64
	key  []byte
}

func (s *Set) newCursor(r *run) *cursor {
	return &cursor{run: r, ctx: s.ctx, buffer: s.scratch.Buffer()}
}

func (c *cursor) next() bool {
	if len(c.rest) == 0 {
		if c.err = c.ctx.Err(); c.err != nil || c.block == len(c.run.blocks) {
			return false
		}
		if c.rest, _, c.err = c.run.file.ReadBlock(c.run.blocks[c.block].offset, c.buffer); c.err != nil {
			return false
		}
		c.block++
	}
	c.hash = binary.LittleEndian.Uint64(c.rest)
	c.key, c.rest = cutKey(c.rest[8:])
	return true
}

func (c *cursor) close() error {
	c.buffer.Release()
	return c.err
}

type cachedBlock struct {
	run    *run
	index  int
	buffer *spill.Buffer
	data   []byte
}

func (c *cachedBlock) find(r *run, key []byte, hash uint64) (bool, error) {
	index := sort.Search(len(r.blocks), func(i int) bool { return r.blocks[i].hash > hash }) - 1
	if index < 0 {
		return false, nil
	}
	if c.run != r || c.index != index {
		c.run = nil
		data, _, err := r.file.ReadBlock(r.blocks[index].offset, c.buffer)
		if err != nil {
			return false, err
		}
		c.run, c.index, c.data = r, index, data
	}
	for rest := c.data; len(rest) > 0; {
		theirs := binary.LittleEndian.Uint64(rest)
		if theirs > hash {
			break
		}
		var held []byte
		if held, rest = cutKey(rest[8:]); theirs == hash && bytes.Equal(held, key) {
			return true, nil
		}
	}
	return false, nil
}
