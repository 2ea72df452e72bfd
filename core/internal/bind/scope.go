package bind

import (
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// Scope is the names that the nodes of one file can see: the pipeline's, or those of one call's body.
type Scope struct {
	// Dir is the file's folder, as it was typed.
	Dir string
	// Outer is the caller's scope, or nil for the pipeline's.
	Outer *Scope
	// Constants is $vars in the pipeline, and $config in a body.
	Constants map[string]Constant
	// Resources has the path of each of a body's resources, which is null for one left unbound.
	Resources map[string]Constant
	// Variables are the scoped variables that are declared here, or that the signature lets in.
	Variables map[VariableName]*plan.Variable
	// Nodes are the file's nodes by their own names.
	Nodes map[string]*plan.Node
}

// Constant is a value with its declared type.
type Constant struct {
	Type  record.Type
	Value record.Value
	// Dir is the folder, as it was typed, at which the value starts if it serves as a path.
	Dir string
}

// VariableName identifies a scoped variable in a [Scope].
type VariableName struct{ Scope, Name string }

func (n VariableName) String() string { return "$" + n.Scope + "." + n.Name }
