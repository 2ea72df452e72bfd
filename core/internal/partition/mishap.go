package partition

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/record"
)

// mishap is a record error that has been put aside.
type mishap struct {
	flow.Failure
	arrival uint64
	// letter is the encoded slots that a dead letter reads.
	letter []byte
}

func appendMishap(dst []byte, f *flow.Failure, letter []byte) []byte {
	for _, text := range []string{f.Stage, string(f.Category), f.Field, f.Value, f.Detail} {
		dst = appendPart(dst, []byte(text))
	}
	return append(dst, letter...)
}

func decodeMishap(src []byte, arrival uint64) *mishap {
	m := &mishap{arrival: arrival}
	for _, text := range []*string{&m.Stage, (*string)(&m.Category), &m.Field, &m.Value, &m.Detail} {
		var part []byte
		part, src = cutPart(src)
		*text = string(part)
	}
	m.letter = slices.Clone(src)
	return m
}

// failure returns the mishap's failure, complete with its row.
func (s *Store) failure(m *mishap) *flow.Failure {
	in := s.step.Inputs[0].Port
	m.Node, m.Layout, m.Row = s.step.Node, &in.Layout, make([]record.Value, in.Width)
	rowcodec.DecodeRow(m.letter, m.Row, s.letter, nil)
	return &m.Failure
}

// ends reports whether a failure ends the run.
func (s *Store) ends(f *flow.Failure) bool {
	return s.run.FailFast && f.Category != flow.MutationConflict
}

// postpone keeps a mishap that ends the run, unless an earlier row has one.
func (s *Store) postpone(m *mishap) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.earliest == nil || m.arrival < s.earliest.arrival {
		s.earliest = m
	}
}
