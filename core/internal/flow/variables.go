package flow

import (
	"sync"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// variables holds what has been written to the $pipeline and $source variables.
type variables struct {
	mu     sync.RWMutex
	values map[variableKey]record.Value
	memos  sync.Map
}

type variableKey struct {
	variable *plan.Variable
	document plan.Origin
}

// Variable returns the value of a variable. document is as [Worker.FileOrigin] gives it, or 0 for a $pipeline variable.
func (r *Run) Variable(v *plan.Variable, document plan.Origin) record.Value {
	r.variables.mu.RLock()
	defer r.variables.mu.RUnlock()
	if value, written := r.variables.values[variableKey{v, document}]; written {
		return value
	}
	if value, own := v.SourceDefaults[document.Source()]; own && document != 0 {
		return value
	}
	return v.Default
}

// SetVariable keeps a copy of value.
func (r *Run) SetVariable(v *plan.Variable, document plan.Origin, value record.Value) {
	r.variables.mu.Lock()
	defer r.variables.mu.Unlock()
	if r.variables.values == nil {
		r.variables.values = map[variableKey]record.Value{}
	}
	r.variables.values[variableKey{v, document}] = value.Clone()
}

// Memo is the key under which a run remembers an origin.
type Memo struct{ _ byte }

// Remember returns what find gave when it was first called for a memo in this run.
func (r *Run) Remember(memo *Memo, find func() plan.Origin) plan.Origin {
	origin, known := r.variables.memos.Load(memo)
	if !known {
		origin, _ = r.variables.memos.LoadOrStore(memo, find())
	}
	return origin.(plan.Origin)
}
