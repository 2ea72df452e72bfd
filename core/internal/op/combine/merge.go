package combine

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sort"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/jointable"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spool"
)

// sortedSide is the build side of a sort-merge join: its entries in order, in a spool. Each worker walks it beside its
// chunk of the driver, and finds its place at the start of a chunk by the fences.
type sortedSide struct {
	blocks *spool.Spool
	writer *spool.Writer
	turn   *flow.Turn
	fences []fence
	// last is the latest key, and unfenced the bytes since the latest fence. spacing doubles whenever there are too many.
	last              []byte
	unfenced, spacing int
	fenceBytes        int
}

// fence is where the entries of a key begin.
type fence struct {
	key  []byte
	mark spool.Mark
}

const maxFenceBytes = 512 << 10

func newSortedSide(j *joining) *sortedSide {
	s := &sortedSide{blocks: spool.New(j.run.SpillFor(j.step), j.node.Name, memory.SortMerge), turn: j.run.NewTurn(), spacing: 4 << 10}
	s.writer = s.blocks.NewWriter()
	return s
}

func appendSized(dst, rec []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(rec))), rec...)
}

// take adds a worker's entries, in turn.
func (s *sortedSide) take(w *flow.Worker, pending *flow.Buffer) error {
	if len(pending.B) == 0 {
		return nil
	}
	if err := w.Await(s.turn); err != nil {
		return err
	}
	var keys jointable.Keys
	for rest := pending.B; len(rest) > 0; {
		var entry []byte
		entry, rest = spill.CutRecord(rest)
		if jointable.CutEntry(entry, &keys); !bytes.Equal(keys.Equal, s.last) {
			if s.last = append(s.last[:0], keys.Equal...); s.unfenced >= s.spacing {
				s.addFence()
			}
		}
		s.writer.Add(entry)
		s.unfenced += len(entry)
	}
	pending.Reset(w.Run)
	return nil
}

func (s *sortedSide) addFence() {
	s.fences, s.unfenced = append(s.fences, fence{slices.Clone(s.last), s.writer.Mark()}), 0
	if s.fenceBytes += len(s.last) + 40; s.fenceBytes > maxFenceBytes {
		half := len(s.fences) / 2
		for i := range half {
			s.fences[i] = s.fences[2*i+1]
		}
		clear(s.fences[half:])
		s.fences, s.spacing, s.fenceBytes = s.fences[:half], 2*s.spacing, s.fenceBytes/2
	}
}

// mergeCursor is one worker's place in a [sortedSide].
type mergeCursor struct {
	*sortedSide
	entries *spool.Cursor
	// key is the driver's latest, and start the first entry that is not below it. passed counts the fences behind start.
	key    []byte
	start  spool.Mark
	passed int
	own    jointable.Keys
}

// seek starts on the entries with a key.
func (c *mergeCursor) seek(key []byte) {
	if bytes.Compare(key, c.key) < 0 || c.passed < len(c.fences) && bytes.Compare(c.fences[c.passed].key, key) <= 0 {
		c.passed = sort.Search(len(c.fences), func(i int) bool { return bytes.Compare(c.fences[i].key, key) > 0 })
		if c.start = (spool.Mark{}); c.passed > 0 {
			c.start = c.fences[c.passed-1].mark
		}
	}
	c.key = append(c.key[:0], key...)
	c.entries.Seek(c.start)
}

// next returns the next row with the key, or nil.
func (c *mergeCursor) next() ([]byte, error) {
	for c.entries.Next() {
		_, row := jointable.CutEntry(c.entries.Record(), &c.own)
		switch bytes.Compare(c.own.Equal, c.key) {
		case 0:
			return row, nil
		case 1:
			return nil, nil
		}
		c.start = c.entries.Mark()
	}
	return nil, c.entries.Err()
}
