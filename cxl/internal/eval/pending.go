package eval

import (
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

type Compiler struct{}
type Program struct{}
type Expr struct{}

func (*Compiler) Program(*ir.Program, int) *Program               { return nil }
func (*Compiler) Expr(*ir.Node) *Expr                             { return nil }
func (*Program) Run(*Frame, int) (bool, error)                    { return false, nil }
func (*Expr) Eval(*Frame) (record.Value, error)                   { return null, nil }
func (*Expr) EvalOn(*Frame, []record.Value) (record.Value, error) { return null, nil }
