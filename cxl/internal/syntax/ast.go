// Package syntax turns CXL text into a tree.
//
// The tree keeps all that a formatter needs: parentheses, the spelling of names and literals, and the range of every
// node and comment. Line breaks are not tokens; each token only knows whether it opens a line, and the parser decides
// from where it stands whether that ends anything. The parser also bounds the height of the tree, so later phases
// may recurse freely.
package syntax

import "github.com/clinker-go/clinker/record"

// File is a parsed program or module.
type File struct {
	Source *Source
	Stmts  []Stmt
	// Comments run from their `#` to the end of the line, in source order.
	Comments []Range
}

// Name is an identifier. Text is its meaning, without backticks; the spelling is the source text of its range.
type Name struct {
	Range
	Text string
}

// Stmt is a *Use, *Fn, *Let, *Emit, *Each, *Filter, *Distinct, *Trace or *Bare.
type Stmt interface {
	Bounds() Range
	stmt()
}

type (
	// Use is `use a.b [as c]`.
	Use struct {
		Range
		Path  []Name
		Alias *Name
	}
	// Fn is `fn name(params) = body`.
	Fn struct {
		Range
		Name   Name
		Params []Name
		Body   Expr
	}
	// Let is `let name = value`.
	Let struct {
		Range
		Name  Name
		Value Expr
	}
	// Emit is `emit [$scope.]name = value`. Scope.Text has no `$`.
	Emit struct {
		Range
		Scope *Name
		Name  Name
		Value Expr
	}
	// Each is `emit each name in over [outer] { body }`. Open is the offset of the `{`.
	Each struct {
		Range
		Name  Name
		Over  Expr
		Outer bool
		Open  int
		Body  []Stmt
	}
	// Filter is `filter cond`.
	Filter struct {
		Range
		Cond Expr
	}
	// Distinct is `distinct [by a.b]`.
	Distinct struct {
		Range
		By []Name
	}
	// Trace is `trace [level] [if guard [then]] message`. Level is one of Levels, or empty.
	Trace struct {
		Range
		Level   string
		Guard   Expr
		Then    bool
		Message Expr
	}
	// Bare is an expression that stands as a statement.
	Bare struct {
		Range
		Value Expr
	}
)

// Levels are the trace levels, from the least severe.
var Levels = []string{"trace", "debug", "info", "warn", "error"}

// Binds returns the name under which the module is known.
func (u *Use) Binds() Name {
	if u.Alias != nil {
		return *u.Alias
	}
	return u.Path[len(u.Path)-1]
}

// Expr is a *Literal, *Ident, *It, *Now, *System, *Paren, *Unary, *Binary, *If, *Match, *Call, *Member or *Chain.
// An argument may also be a *Closure or a *Star.
type Expr interface {
	Bounds() Range
	expr()
}

type (
	// Literal is a number, string, date, Bool or null. The smallest Int is one Literal that includes its sign.
	Literal struct {
		Range
		Value record.Value
	}
	// Ident is a name.
	Ident struct{ Name }
	// It is the keyword `it`.
	It struct{ Range }
	// Now is the keyword `now`.
	Now struct{ Range }
	// System is `$namespace`, whose Text has no `$`. It is always the head of a Chain that goes on with a name.
	System struct{ Name }
	// Paren is `(x)`.
	Paren struct {
		Range
		X Expr
	}
	// Unary is `-x` or `not x`.
	Unary struct {
		Range
		Op string
		X  Expr
	}
	// Binary is `x op y`. Op is as written, and OpAt is its range.
	Binary struct {
		Range
		Op   string
		OpAt Range
		X, Y Expr
	}
	// If is `if cond then a [else b]`.
	If struct {
		Range
		Cond, Then, Else Expr
	}
	// Match is `match [subject] { arms }`. Open is the offset of the `{`.
	Match struct {
		Range
		Subject Expr
		Open    int
		Arms    []Arm
	}
	// Call is `[module::]name(args)`.
	Call struct {
		Range
		Module *Name
		Name   Name
		Args   []Expr
	}
	// Member is `module::name`.
	Member struct {
		Range
		Module, Name Name
	}
	// Chain is an operand followed by one or more steps, method calls and indexes.
	Chain struct {
		Range
		Head  Expr
		Links []Link
	}
	// Closure is `it => body`.
	Closure struct {
		Range
		Body Expr
	}
	// Star is the `*` of count(*).
	Star struct{ Range }
)

// Arm is `pattern => value`. Pattern is nil for `_`.
type Arm struct {
	Range
	Pattern, Value Expr
}

// LinkKind tells the links of a Chain apart.
type LinkKind uint8

// The kinds of link.
const (
	StepLink   LinkKind = iota // .Name
	MethodLink                 // .Name(Args)
	IndexLink                  // [Args[0]]
)

// Link is one postfix operation.
type Link struct {
	Range
	Kind LinkKind
	Name Name
	Args []Expr
}

// Unparen returns x without the parentheses around it.
func Unparen(x Expr) Expr {
	for {
		paren, ok := x.(*Paren)
		if !ok {
			return x
		}
		x = paren.X
	}
}

func (*Use) stmt()      {}
func (*Fn) stmt()       {}
func (*Let) stmt()      {}
func (*Emit) stmt()     {}
func (*Each) stmt()     {}
func (*Filter) stmt()   {}
func (*Distinct) stmt() {}
func (*Trace) stmt()    {}
func (*Bare) stmt()     {}

func (*Literal) expr() {}
func (*Ident) expr()   {}
func (*It) expr()      {}
func (*Now) expr()     {}
func (*System) expr()  {}
func (*Paren) expr()   {}
func (*Unary) expr()   {}
func (*Binary) expr()  {}
func (*If) expr()      {}
func (*Match) expr()   {}
func (*Call) expr()    {}
func (*Member) expr()  {}
func (*Chain) expr()   {}
func (*Closure) expr() {}
func (*Star) expr()    {}
