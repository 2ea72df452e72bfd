package flow

import (
	"encoding/binary"
	"sort"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/record"
)

// SourceState is what a run knows about one Source.
type SourceState struct {
	*plan.Source
	// Undeclared is set by the Source's step. It reports whether every record is known to have the same undeclared
	// fields, and if so names them. It never waits for standard input.
	Undeclared func() (names []string, uniform bool)
	// Levels lists the first record of each document, in blocks of whole numbers in any order, if files have several and
	// the plan wants them listed.
	Levels *spool.Spool
	// Opened is the number of files that have been opened, and BytesRead what has been read from them.
	Opened    int
	BytesRead atomic.Int64
	// Foreign counts the records that were read, but are dealt to other parts of the job.
	Foreign atomic.Int64
	// Sections has the sections of each file that has been reached, if any are used and hold for the whole file.
	Sections []record.Value

	rows     atomic.Int64
	firstRow []int64      // for each file that has been reached, the number that its first record has or would have
	reached  atomic.Int64 // how much of firstRow is set
}

// Number reserves row numbers for n records of a file, and returns the first. Calls must come in input order.
func (s *SourceState) Number(file, n int) int64 {
	first := s.rows.Load() + 1
	for i := int(s.reached.Load()); i <= file; i++ {
		s.firstRow[i] = first
		s.reached.Store(int64(i + 1))
	}
	s.rows.Add(int64(n))
	return first
}

// Rows returns the number of records read so far.
func (s *SourceState) Rows() int64 { return s.rows.Load() }

// Own returns the number of records read that are this part's.
func (s *SourceState) Own() int64 { return s.Rows() - s.Foreign.Load() }

// Total returns the sum of [SourceState.Own] over all Sources.
func (r *Run) Total() (n int64) {
	for _, source := range r.Sources {
		n += source.Own()
	}
	return n
}

// RowsOf returns the number of records that some Sources have read so far.
func (r *Run) RowsOf(sources []*plan.Source) (n int64) {
	for _, source := range sources {
		n += r.Sources[source.Index].Rows()
	}
	return n
}

// FirstRow returns the number of the first record of a file that has been reached.
func (s *SourceState) FirstRow(file int) int64 { return s.firstRow[file] }

// FileOrigins returns, once the Source is complete, the origin of the first record of each file that had any.
func (s *SourceState) FileOrigins() []plan.Origin {
	var firsts []plan.Origin
	for file := range int(s.reached.Load()) {
		if r := s.rangeOf(file); r.first <= r.last {
			firsts = append(firsts, r.first)
		}
	}
	return firsts
}

// EachDocument visits, once the Source is complete, the origin of the first record of each of its documents.
func (s *SourceState) EachDocument(visit func(first plan.Origin) error) error {
	if s.Levels == nil {
		for _, first := range s.FileOrigins() {
			if err := visit(first); err != nil {
				return err
			}
		}
		return nil
	}
	blocks, buffer := s.Levels.NewReader(), s.Levels.NewBuffer()
	defer buffer.Release()
	for range s.Levels.Len() {
		block, err := blocks.Next(buffer)
		for ; err == nil && len(block) > 0; block = block[8:] {
			err = visit(plan.Origin(binary.LittleEndian.Uint64(block)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// fileRange is the records of one file, as far as they have been numbered.
type fileRange struct {
	first, last plan.Origin
	file        int
}

func (s *SourceState) rangeOf(file int) fileRange {
	// rows is read first: if it includes a later file's records, then reached includes that file.
	last := s.rows.Load()
	if file+1 < int(s.reached.Load()) {
		last = s.firstRow[file+1] - 1
	}
	return fileRange{plan.NewOrigin(s.Index, s.firstRow[file]), plan.NewOrigin(s.Index, last), file}
}

func (s *SourceState) fileOf(origin plan.Origin) int {
	return max(sort.Search(int(s.reached.Load()), func(i int) bool { return s.firstRow[i] > origin.Row() })-1, 0)
}

// File returns the file that a record was read from. The origin must have a row.
func (r *Run) File(origin plan.Origin) *discover.File {
	s := r.Sources[origin.Source()]
	return &s.Files[s.fileOf(origin)]
}

// FileIndex is [Worker.FileIndex] for rows in any order.
func (r *Run) FileIndex(origin plan.Origin) int { return r.Sources[origin.Source()].fileOf(origin) }

// FileIndex returns the place of the origin's file among those of its Source. The origin must have a row.
func (w *Worker) FileIndex(origin plan.Origin) int {
	if record := origin.Record(); record < w.lastRow.first || record > w.lastRow.last || record == 0 {
		s := w.Run.Sources[origin.Source()]
		w.lastRow = s.rangeOf(s.fileOf(origin))
	}
	return w.lastRow.file
}

// File is [Run.File] for rows that mostly come file by file.
func (w *Worker) File(origin plan.Origin) *discover.File {
	return &w.Run.Sources[origin.Source()].Files[w.FileIndex(origin)]
}

// FileOrigin identifies a row's file by the origin of that file's first record. It is 0 for a row that has none.
func (w *Worker) FileOrigin(origin plan.Origin) plan.Origin {
	if origin.Is(plan.Aggregated) || origin.Row() == 0 {
		return 0
	}
	w.FileIndex(origin)
	return w.lastRow.first
}

// Document identifies a row's document or frame, given the slot of that lineage column, or 0 if rows have none.
func (w *Worker) Document(row []record.Value, slot int) plan.Origin {
	if slot != 0 && !row[slot].IsNull() {
		return plan.Origin(row[slot].Int())
	}
	return w.FileOrigin(plan.OriginOf(row))
}

// Sections returns the Map of a row's sections, or null, given the slot of [plan.Sections], or 0 if rows have none.
func (w *Worker) Sections(row []record.Value, slot int) record.Value {
	if slot != 0 && !row[slot].IsNull() {
		return row[slot]
	}
	origin := plan.OriginOf(row)
	if w.FileOrigin(origin) == 0 || w.Run.Sources[origin.Source()].Sections == nil {
		return record.Value{}
	}
	return w.Run.Sources[origin.Source()].Sections[w.FileIndex(origin)]
}
