// Package origins counts distinct source records, at one bit for each.
package origins

import (
	"bytes"
	"math/bits"
	"sync"

	"github.com/clinker-go/clinker/core/internal/extsort"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/core/internal/spill"
)

const (
	pageBytes = 512
	pageRows  = 8 * pageBytes
)

type page [pageBytes]byte

// Set is a bitmap in pages. When it has too many, they move to a sorter, which can spill, and pages with the same
// number are united when the set is counted. It is safe for concurrent use.
type Set struct {
	holder   *memory.Holder
	maxPages int

	mu      sync.Mutex
	pages   map[plan.Origin]*page
	retired *extsort.Sorter
}

// New returns an empty set, which is accounted under a name.
func New(ctx spill.Context, name string) *Set {
	return &Set{
		holder:   ctx.Arbiter.Register(name, memory.Buffer, nil),
		maxPages: int(ctx.Arbiter.Soft()/32/pageBytes) + 1,
		pages:    map[plan.Origin]*page{},
		retired:  extsort.New(ctx, name, memory.Buffer),
	}
}

// Add adds the records that some rows came from.
func (s *Set) Add(origins []plan.Origin) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var current *page
	var number plan.Origin
	for _, origin := range origins {
		if origin.Row() == 0 {
			continue
		}
		record := origin.Record()
		if current == nil || record/pageRows != number {
			number = record / pageRows
			current = s.page(number)
		}
		current[record%pageRows/8] |= 1 << (record % 8)
	}
}

func (s *Set) page(number plan.Origin) *page {
	if s.pages[number] == nil {
		if len(s.pages) == s.maxPages {
			s.retire()
		}
		s.pages[number] = new(page)
		s.holder.Charge(pageBytes)
	}
	return s.pages[number]
}

func (s *Set) retire() {
	for number, p := range s.pages {
		s.retired.Add(0, sortkey.AppendUint64(nil, uint64(number)), p[:])
	}
	clear(s.pages)
	s.holder.Charge(-s.holder.Used())
}

// Count ends the adding, and returns the number of records.
func (s *Set) Count() (n int64, err error) {
	s.retire()
	sorted, err := s.retired.Finish()
	if err != nil {
		return 0, err
	}
	var number []byte
	var united page
	cursor := sorted.Cursor()
	for cursor.Next() {
		if !bytes.Equal(cursor.Key(), number) {
			number, united = append(number[:0], cursor.Key()...), page{}
		}
		for i, b := range cursor.Payload() {
			n += int64(bits.OnesCount8(b &^ united[i]))
			united[i] |= b
		}
	}
	return n, cursor.Err()
}

// Close frees the set.
func (s *Set) Close() {
	s.retired.Close()
	s.holder.Close()
}
