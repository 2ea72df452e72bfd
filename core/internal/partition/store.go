package partition

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/extsort"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
)

// Options are what sets one kind of node apart from another.
type Options struct {
	// Stage is the stage of the node's dead letters.
	Stage string
	// Traces says that the node may write to the log while it works on a row.
	Traces bool
	// NewJudge, if set, returns one worker's judge. Otherwise every group leaves on the first port.
	NewJudge func(w *flow.Worker) Judge
	// NotesInOrder says that the judge must get a group's notes in the order of their arrival.
	NotesInOrder bool
	// JudgeFails says that the judge may return an error. Under fail_fast the failure of a row must then wait, since
	// that of a group may fall on an earlier row.
	JudgeFails bool
}

// Judge decides on which port a group leaves. An error is a record error, unless it is a fault of the whole run.
type Judge interface {
	// Begin starts a group, given the origin of its first row.
	Begin(first plan.Origin)
	// Hear takes the note of one row. An error falls on that row.
	Hear(note []byte) error
	// Verdict ends the group. An error falls on its first row.
	Verdict() (port int, err error)
}

// Store is the state of a step that partitions its one input.
type Store struct {
	flow.Base
	Options
	scheme          *Scheme
	run             *flow.Run
	step            *plan.Step
	keys            []int
	byGroup, bySeen *rows.Sorter
	// carried are the slots that leave on some port, and letter those of the input that a dead letter reads.
	carried, letter []int

	mu       sync.Mutex
	earliest *mishap // of those that wait under fail_fast
}

// NewStore returns an empty store. The step's ports must all have one layout.
func NewStore(run *flow.Run, step *plan.Step, scheme *Scheme, options Options) *Store {
	s := &Store{
		Options: options, scheme: scheme, run: run, step: step, keys: bind.SlotsOf(scheme.Keys), letter: []int{plan.OriginSlot},
		byGroup: rows.NewSorter(run, step, step.Priority), bySeen: rows.NewSorter(run, step, step.Priority),
	}
	for _, port := range step.Outputs {
		s.carried = append(s.carried, port.Live()...)
	}
	s.carried = slices.Compact(slices.Sorted(slices.Values(s.carried)))
	if step.Fails {
		s.letter = flow.FailureSlots(&step.Inputs[0].Port.Layout)
	}
	return s
}

// Drain settles every group, and returns the rows of those that stand.
func (s *Store) Drain() (flow.Head, error) {
	if err := s.byGroup.EachGroup(s.step, func(w *flow.Worker) rows.GroupFunc { return s.newSettler(w).settle }); err != nil {
		return nil, err
	}
	s.byGroup.Close()
	if s.earliest != nil {
		return nil, s.run.Parallel(1, func(w *flow.Worker, _ int) error { return w.Fail(s.failure(s.earliest)) })
	}
	return s.bySeen.Blocks(s.newUnpacker, nil)
}

// newUnpacker reads the records of the second sort, each of which is a port's number and then rows.
func (s *Store) newUnpacker() rows.BlockFunc {
	ports := make([]flow.Emitter, len(s.step.Outputs))
	for i, port := range s.step.Outputs {
		ports[i] = s.run.NewEmitter(port.Width, nil)
	}
	return func(_ *flow.Worker, out []flow.Stage, block *extsort.Block, _ int64) (err error) {
		for i := range ports {
			ports[i].Next = out[i]
		}
		for i := 0; err == nil && i < block.Len(); i++ {
			_, packed := block.At(i)
			port := &ports[packed[0]]
			for packed = packed[1:]; err == nil && len(packed) > 0; {
				packed = rowcodec.DecodeRow(packed, port.Add(), s.carried, &port.Arena)
				err = port.Ready()
			}
		}
		for i := range ports {
			err = ports[i].Stop(err)
		}
		return err
	}
}

// Close frees the store.
func (s *Store) Close() {
	s.byGroup.Close()
	s.bySeen.Close()
}

// A key of the first sort is the group, one of these kinds, what orders records of that kind, and the arrival number.
const (
	// kindMishap is a row's failure.
	kindMishap byte = iota
	// kindNote is a note that is kept apart from its row, to be in the order of arrival.
	kindNote
	// kindMember is a row of the input: a part for its dead letter, a part for its note, and the row that leaves.
	kindMember
	// kindExtra is a row that the node has added.
	kindExtra
)

func appendPart(dst, part []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(part))), part...)
}

func cutPart(src []byte) (part, rest []byte) {
	n, size := binary.Uvarint(src)
	return src[size : size+int(n)], src[size+int(n):]
}
