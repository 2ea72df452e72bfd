package check

import (
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

var pending = diag.List{{Code: "resolve", Message: "the CXL checker is not written yet"}}

type Library struct{}
type Memory struct{}

func NewLibrary(string) *Library                                              { return nil }
func (*Memory) Keep(*ir.Program, []record.Value)                              {}
func (*Memory) Names() []string                                               { return nil }
func Module(*syntax.Source) diag.List                                         { return pending }
func Program(*syntax.Source, *Env, *Memory) (*ir.Program, diag.List)          { return nil, pending }
func Expr(*syntax.Source, *Env, Form) (*ir.Node, diag.List)                   { return nil, pending }
func Join(*syntax.Source, *Env) ([]ir.Conjunct, diag.List)                    { return nil, pending }
func Aggregate(*syntax.Source, *Env, []string, Form) (*ir.Grouped, diag.List) { return nil, pending }
