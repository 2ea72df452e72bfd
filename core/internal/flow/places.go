package flow

import (
	"slices"
	"sync"

	"github.com/clinker-go/clinker/cxl/diag"
)

// Places numbers the places of failing expressions, for a failure that travels in a row. There are no more of them
// than the pipeline has expressions.
type Places struct {
	mu    sync.Mutex
	spans []diag.Span
}

// Number returns the number of a place.
func (p *Places) Number(at diag.Span) int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	i := slices.Index(p.spans, at)
	if i < 0 {
		i, p.spans = len(p.spans), append(p.spans, at)
	}
	return int64(i)
}

// At returns the place that has a number.
func (p *Places) At(number int64) diag.Span {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.spans[number]
}
