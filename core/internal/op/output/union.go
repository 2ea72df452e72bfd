package output

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// union is the undeclared columns of a CSV Output whose records differ in them, in the order first seen.
type union struct {
	names  []string
	places map[string]int
	// waiting is the items so far. It is nil on standard output, where the first record settles the header.
	waiting *spool.Spool
	arena   record.Arena

	// whole writes the header. tail writes the undeclared cells, behind an empty one that stands for the fixed columns.
	whole, tail format.Encoder
	lineEnd     []byte
}

// splitOpen takes apart what appendOpen wrote.
func splitOpen(open []byte, arena *record.Arena) (text []byte, entries []record.Entry) {
	n := 4 + int(binary.LittleEndian.Uint32(open))
	if n < len(open) {
		fields, _ := rowcodec.DecodeValue(open[n:], arena)
		entries = fields.Map()
	}
	return open[4:n], entries
}

// postpone notes the names in some items, and keeps the items until all names are known.
func (s *writing) postpone(w *flow.Worker, items []byte) error {
	streams := s.files.Path.Stdout() && s.run.Preview == nil
	if s.union == nil {
		if s.union = (&union{places: map[string]int{}}); !streams {
			s.union.waiting = spool.New(s.run.SpillFor(s.step), s.node.Name, memory.Buffer)
		}
	}
	u := s.union
	var it item
	for rest := items; len(rest) > 0; u.arena.Reset() {
		rest = it.cut(rest)
		_, entries := splitOpen(it.record, &u.arena)
		for i, e := range entries {
			if i < len(u.names) && u.names[i] == e.Key {
				continue
			}
			if _, known := u.places[e.Key]; known {
				continue
			}
			if u.whole != nil {
				return fault.New(fault.IO, "", "%s has the column %q, but the header has already gone to standard output without it", s.run.Describe(it.origin), e.Key).
					Helpf("declare the column in the source's schema, set on_unmapped: drop, or write to a file")
			}
			name := strings.Clone(e.Key)
			u.places[name], u.names = len(u.names), append(u.names, name)
			s.holder.Charge(int64(len(name) + 64))
		}
		if streams && u.whole == nil {
			if err := s.closeUnion(); err != nil {
				return err
			}
		}
	}
	if !streams {
		u.waiting.Append(items)
		return nil
	}
	return s.finishItems(w, items, &finisher{}, nil)
}

func (s *writing) closeUnion() (err error) {
	u := s.union
	whole, tail := slices.Clone(s.fields), []format.Field{{}}[:min(len(s.fields), 1)]
	for i, name := range u.names {
		whole, tail = append(whole, format.Field{Name: name}), append(tail, format.Field{Name: name, Slot: 1 + i})
	}
	if u.whole, err = s.records.NewEncoder(s.format, whole); err != nil {
		return err
	}
	if u.tail, err = s.records.NewEncoder(s.format, tail); err != nil {
		return err
	}
	blank, err := s.fixed.Record(nil, make([]record.Value, s.in.Width))
	u.lineEnd = blank[len(bytes.TrimRight(blank, "\r\n")):]
	return err
}

// finisher is one worker's memory for finishing items.
type finisher struct {
	flow.Buffer
	cells  []record.Value
	arena  record.Arena
	blocks *spool.Reader
	block  *spill.Buffer
}

// catchUp writes the items that have waited.
func (s *writing) catchUp() error {
	if err := s.closeUnion(); err != nil {
		return err
	}
	waiting, finishers := s.union.waiting, make([]finisher, s.run.Workers())
	return s.run.Parallel(int(waiting.Len()), func(w *flow.Worker, i int) error {
		f := &finishers[w.ID]
		if f.blocks == nil {
			f.blocks, f.block = waiting.NewReader(), waiting.NewBuffer()
		}
		f.blocks.MoveTo(int64(i))
		items, err := f.blocks.Next(f.block)
		if err != nil {
			return err
		}
		return s.finishItems(w, items, f, s.turn)
	})
}

// finishItems gives each item a cell for every undeclared column, and writes it, in turn if the caller has not got that.
func (s *writing) finishItems(w *flow.Worker, items []byte, f *finisher, turn *flow.Turn) (err error) {
	u, perRecord, records := s.union, s.out.PerRecord(), 0
	var it item
	for err == nil && len(items) > 0 {
		items = it.cut(items)
		start := len(f.B)
		if perRecord {
			f.B = append(f.B, "size"...)
		}
		if f.B, err = f.finish(u, len(s.fields), it.record); perRecord {
			f.B = endItem(f.B, start, it.origin, it.group)
		}
		if records++; err == nil && (len(items) == 0 || f.Full(s.run)) {
			if turn != nil {
				err = w.Await(turn)
			}
			if err == nil {
				err = s.put(w, u.whole, f.B, records)
			}
			f.B, records = f.B[:0], 0
		}
	}
	return err
}

func (f *finisher) finish(u *union, fixed int, open []byte) ([]byte, error) {
	f.arena.Reset()
	text, entries := splitOpen(open, &f.arena)
	if len(u.names) == 0 {
		return append(f.B, text...), nil
	}
	// An empty cell that was alone on its line had quotes, and needs none now.
	if text = bytes.TrimSuffix(text, u.lineEnd); fixed <= 1 && string(text) == `""` {
		text = nil
	}
	f.cells = slices.Grow(f.cells[:0], 1+len(u.names))[:1+len(u.names)]
	clear(f.cells)
	for _, e := range entries {
		f.cells[1+u.places[e.Key]] = e.Value
	}
	return u.tail.Record(append(f.B, text...), f.cells)
}
