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
}

type variableKey struct {
	variable *plan.Variable
	document plan.Origin
}

// Variable returns the value of a variable. document is as [Worker.Document] gives it, or 0 for a $pipeline variable.
func (r *Run) Variable(v *plan.Variable, document plan.Origin) record.Value {
	r.variables.mu.RLock()
	defer r.variables.mu.RUnlock()
	if value, written := r.variables.values[variableKey{v, document}]; written {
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
