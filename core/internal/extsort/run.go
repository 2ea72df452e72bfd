package extsort

import (
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/spill"
)

// maxRuns bounds the list of runs while records are still being added.
const maxRuns = 2048

// run is a stretch of blocks that holds records in order. A record that is larger than a block goes on in the next
// ones, with its key whole in the first. So a merge holds only the keys of large records, not their payloads.
type run struct {
	file       *runFile
	start, end int64
	buffer     int64 // the memory that reading it takes
	common     commonPrefix
}

// runFile is deleted once its writer and all its runs are done with it.
type runFile struct {
	*spill.File
	users atomic.Int64
}

func (s *Sorter) newRunFile() *runFile {
	f := &runFile{File: s.ctx.NewFile(s.node)}
	f.users.Store(1)
	return f
}

func (f *runFile) release() {
	if f.users.Add(-1) == 0 {
		f.Remove()
	}
}

type runWriter struct {
	sorter  *Sorter
	run     run
	out     *spill.Writer
	pending *spill.Buffer
	err     error
}

func (s *Sorter) newRunWriter(file *runFile, common commonPrefix) *runWriter {
	out := file.NewWriter(s.scratch)
	r := run{file: file, start: out.Offset(), buffer: int64(s.blockSize), common: common}
	return &runWriter{sorter: s, run: r, out: out, pending: s.scratch.Buffer()}
}

// record writes a whole record.
func (w *runWriter) record(rec []byte) {
	if size := w.sorter.blockSize; len(rec) > size {
		_, keyEnd, _ := measure(rec)
		for n := max(keyEnd, size); len(rec) > n; n = size {
			w.piece(rec[:n])
			rec = rec[n:]
		}
	}
	w.piece(rec)
}

// piece writes bytes that must lie in one block.
func (w *runWriter) piece(p []byte) {
	if len(w.pending.Bytes())+len(p) >= w.sorter.blockSize {
		w.flush()
		if len(p) >= w.sorter.blockSize {
			w.run.buffer = max(w.run.buffer, int64(len(p)))
			w.err = w.out.Block(p)
			return
		}
	}
	w.pending.Append(p)
}

func (w *runWriter) flush() {
	if len(w.pending.Bytes()) > 0 {
		w.err = w.out.Block(w.pending.Bytes())
		w.pending.Truncate(0)
	}
}

// close gives the run to the sorter. freed is the memory that its records took, if they came from a shard.
func (w *runWriter) close(freed int64) error {
	w.flush()
	w.pending.Release()
	w.run.end = w.out.Offset()
	if err := w.out.Close(); err != nil {
		return err
	}
	w.run.file.users.Add(1)
	s := w.sorter
	s.mu.Lock()
	defer s.mu.Unlock()
	s.runs, s.spilled = append(s.runs, w.run), s.spilled+freed
	return nil
}

// mergeBudget is the memory for the runs of one merge that has the share of this many workers.
func (s *Sorter) mergeBudget(workers int) int64 {
	return max(s.ctx.Arbiter.Share()*int64(workers), 4*int64(s.blockSize))
}

// takeSmallest removes the shortest runs, as many as one worker can merge, but no more than it takes to save want
// bytes of buffers. It returns them with the bytes of their buffers. There must be at least two.
func (s *Sorter) takeSmallest(want int64) (group []run, buffers int64) {
	slices.SortFunc(s.runs, func(a, b run) int { return cmp.Compare(a.end-a.start, b.end-b.start) })
	n := 0
	for ; n < len(s.runs); n++ {
		if n >= 2 && (buffers+s.runs[n].buffer > s.mergeBudget(1) || buffers-int64(s.blockSize) >= want) {
			break
		}
		buffers += s.runs[n].buffer
	}
	group = slices.Clone(s.runs[:n])
	s.runs = slices.Delete(s.runs, 0, n)
	return group, buffers
}

// boundRuns merges some runs early if there are too many to keep track of.
func (s *Sorter) boundRuns() error {
	s.mu.Lock()
	if len(s.runs) < maxRuns {
		s.mu.Unlock()
		return nil
	}
	group, _ := s.takeSmallest(s.mergeBudget(1))
	s.mu.Unlock()
	err := s.mergeRuns(group)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lost = cmp.Or(s.lost, err)
	return err
}

// reduceRuns merges runs, the shortest first and no more of them than it must, until one merge can read all the rest.
func (s *Sorter) reduceRuns() error {
	for {
		excess := -s.mergeBudget(s.ctx.Shards())
		for _, r := range s.runs {
			excess += r.buffer
		}
		if excess <= 0 || len(s.runs) <= 2 {
			return nil
		}
		ctx := s.ctx
		var groups [][]run
		for excess > 0 && len(s.runs) >= 2 {
			group, buffers := s.takeSmallest(excess)
			groups, excess = append(groups, group), excess-buffers+int64(s.blockSize)
			if buffers > s.mergeBudget(1) {
				ctx.Workers = 1 // huge keys: one merge at a time is all that fits
			}
		}
		err := ctx.Parallel(len(groups), func(i int) error {
			group := groups[i]
			groups[i] = nil
			return s.mergeRuns(group)
		})
		if err != nil {
			s.runs = append(s.runs, slices.Concat(groups...)...) // for Close to delete
			return err
		}
	}
}

// mergeRuns replaces a group of runs with one, in a file of its own. The group is released even if that fails.
func (s *Sorter) mergeRuns(group []run) error {
	var common commonPrefix
	for _, r := range group {
		common.merge(r.common)
	}
	m := newMerger(s.runSources(group), len(common.bytes))
	defer m.close()
	file := s.newRunFile()
	defer file.release()
	w := s.newRunWriter(file, common)
	for ; m.more() && w.err == nil; m.advance() {
		src := m.top()
		w.piece(src.rec)
		for src.missing > 0 && m.err == nil {
			w.piece(m.nextPiece(src))
		}
	}
	err := w.close(0)
	return cmp.Or(m.err, err)
}

func (s *Sorter) runSources(runs []run) []source {
	sources := make([]source, len(runs))
	for i, r := range runs {
		sources[i] = source{file: r.file, offset: r.start, end: r.end, buf: s.scratch.Buffer()}
	}
	return sources
}
