package combine

import (
	"errors"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/jointable"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// The state slot of the wide row is null while all is well. It is true once some level has found no match, and an Array
// of a failure's texts once one has failed.
var missed = record.Bool(true)

// prober takes one worker's wide row through the levels.
type prober struct {
	*joining
	w     *flow.Worker
	row   []record.Value
	frame *cxl.Frame
	arena record.Arena // for keys and residuals
	at    []probing
	sink  sink

	// driverID numbers the driver row in hand, if it waits on disk at some level.
	driverID uint64
	waits    bool
	// merges says that some level reads its build rows through a cursor.
	merges     bool
	arrivals   flow.Arrival
	ahead      lookahead
	projection *projection
	ticks      int
}

// probing is a prober's state at one level.
type probing struct {
	*buildSide
	keys   jointable.Keys
	search jointable.Search
	cursor *mergeCursor
	arena  record.Arena // for the arrays and maps of the match in hand
	stash  *stash
}

// newProber returns a prober that starts at a level. next may be nil if some later level is on disk.
func (j *joining) newProber(w *flow.Worker, next flow.Stage, from int) *prober {
	p := &prober{joining: j, w: w, row: make([]record.Value, j.width), at: make([]probing, len(j.stores))}
	if j.body != nil {
		p.row = make([]record.Value, j.body.Width())
	}
	p.frame = w.NewFrame(j.step, &p.arena)
	p.frame.Row = p.row
	for i, s := range j.stores {
		switch p.at[i].buildSide, p.at[i].keys = s, s.ranges.NewKeys(); {
		case i < from:
		case s.sorted != nil:
			p.at[i].cursor, p.merges = &mergeCursor{sortedSide: s.sorted, entries: s.sorted.blocks.NewCursor()}, true
		case s.disk != nil:
			p.at[i].stash, p.waits = s.disk.newStash(w), true
		}
	}
	p.sink.init(p, next, !p.merges)
	return p
}

func (p *prober) failed() bool { return p.row[p.state].Kind() == record.KindArray }

// drive takes a batch of driver rows through the levels.
func (p *prober) drive(b *record.Batch) (err error) {
	for i := 0; err == nil && i < b.Len(); i++ {
		p.begin(b.Row(i))
		err = p.end(p.join(0))
	}
	return err
}

// begin starts the wide row of a driver row.
func (p *prober) begin(in []record.Value) {
	rows.Copy(p.row, in, p.driver)
	if p.row[p.state] = (record.Value{}); p.waits {
		p.driverID = p.arrivals.Next(p.w)
	}
}

// end takes what joining the driver row has returned.
func (p *prober) end(_ bool, err error) error {
	if err != nil {
		return err
	}
	return p.sink.end()
}

// stop ends a batch, or a chunk of rows from disk.
func (p *prober) stop(err error) error {
	for i := range p.at {
		if s := p.at[i].stash; s != nil {
			s.out.Flush()
		}
	}
	p.sink.mark = 0
	return p.sink.out.Stop(err)
}

// join takes the wide row on from a level. It reports true once nothing more can come of the driver row.
func (p *prober) join(level int) (done bool, err error) {
	if level == len(p.at) {
		return p.sink.take()
	}
	l := &p.at[level]
	usable := false
	if !p.failed() {
		if usable, err = l.left.make(p.frame, &l.keys); err != nil {
			if err = p.noteFailure(err); err != nil {
				return true, err
			}
		}
		if p.arena.Size() > 0 {
			p.arena.Reset()
		}
	}
	switch {
	case l.stash != nil:
		return false, l.stash.add(p, &l.keys, usable)
	case !usable:
		return p.miss(level)
	case l.cursor != nil:
		l.cursor.seek(l.keys.Equal)
	default:
		hash := sortkey.Hash(l.keys.Equal)
		l.search.Start(l.tableFor(hash), &l.keys, hash)
	}
	return p.matches(level)
}

func (p *prober) matches(level int) (done bool, err error) {
	l, state, found := &p.at[level], p.row[p.state], false
	for !done && err == nil {
		var row []byte
		if l.cursor == nil {
			_, row = l.search.Next()
		} else if row, err = l.cursor.next(); err != nil {
			return true, err
		}
		if row == nil {
			break
		}
		p.row[p.state] = state
		l.fill(p.row, row)
		if len(l.residuals) > 0 {
			var passes bool
			if passes, err = p.passes(l.level); !passes {
				continue
			}
		}
		found = true
		if done, err = p.join(level + 1); p.takesOne(l.level) {
			break
		}
	}
	if found || err != nil {
		return done, err
	}
	return p.miss(level)
}

// fill puts in its place the build row that some bytes start with, and returns the row's own bytes.
func (l *probing) fill(wide []record.Value, row []byte) []byte {
	if l.arena.Size() > 0 {
		l.arena.Reset()
	}
	return row[:len(row)-len(rowcodec.DecodeRow(row, wide, l.stored, &l.arena))]
}

// passes tests the residuals. A pair on which one fails passes too, with the failure in its state.
func (p *prober) passes(l *level) (bool, error) {
	defer p.arena.Reset()
	for _, residual := range l.residuals {
		if v, err := residual.Eval(p.frame); err != nil {
			err = p.noteFailure(err)
			return err == nil, err
		} else if !v.IsTrue() {
			return false, p.tick()
		}
	}
	return true, nil
}

// tick lets a long search be interrupted. It may not spill, since a lock may be held.
func (p *prober) tick() error {
	if p.ticks++; p.ticks%4096 != 0 {
		return nil
	}
	return p.w.Stopped()
}

// noteFailure puts a failure in the row's state, unless it is a fault of the whole run.
func (p *prober) noteFailure(err error) error {
	if _, fatal := errors.AsType[*fault.Error](err); fatal {
		return err
	}
	f := new(flow.Failure).Because(err)
	p.row[p.state] = record.Array([]record.Value{record.String(f.Detail), record.String(f.Field), record.String(f.Value), record.Int(p.places.Number(f.At))})
	return nil
}

// miss takes the row on without this level's build side.
func (p *prober) miss(level int) (bool, error) {
	if !p.failed() {
		if p.dropsMisses() {
			return false, nil
		}
		p.row[p.state] = missed
	}
	for _, slot := range p.at[level].stored {
		p.row[slot] = record.Value{}
	}
	return p.join(level + 1)
}

// resume takes the results of a level on disk for one driver row on through the later levels.
func (p *prober) resume(level int, g *rows.Group) error {
	l := &p.at[level]
	p.driverID, p.sink.stable = sortkey.Uint64(g.Key[1:]), g.Stable() && !p.merges
	var last uint64 // the row whose results these are
	var done bool
	var err error
	for c := g.Cursor(); !done && err == nil && c.Next(); {
		left, matched := cutResultKey(c.Key, l.disk.nameLen())
		first := left != last
		if last = left; !first && (!matched || p.takesOne(l.level)) {
			continue
		}
		if l.arena.Size() > 0 {
			l.arena.Reset()
		}
		rest := rowcodec.DecodeRow(c.Payload, p.row, l.carried, &l.arena)
		if !matched {
			done, err = p.miss(level)
			continue
		}
		rowcodec.DecodeRow(rest, p.row, l.stored, &l.arena)
		done, err = p.join(level + 1)
	}
	return p.end(done, err)
}
