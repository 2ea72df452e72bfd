package syntax

import "slices"

// statements parses up to the end of the text or of the open block. After an error it goes on with the next statement.
func (p *parser) statements() []Stmt {
	var stmts []Stmt
	pastUses := false
	for p.tok().kind != tokEOF && (p.blocks == 0 || !p.tok().is("}")) && len(p.errors) < MaxErrors {
		first := p.pos
		isUse := p.tok().is("use")
		if isUse && pastUses && p.blocks == 0 {
			p.report(p.tok().Range, "move it to the top", "`use` must come before every other statement")
		}
		pastUses = pastUses || !isUse
		if !p.attempt(func() { stmts = append(stmts, p.statement()) }) {
			p.skipStatement(first)
		}
	}
	return stmts
}

// skipStatement moves past the broken statement that began at token first: to the next line outside its brackets, if
// that looks like the start of a statement, or to the end of the enclosing block.
func (p *parser) skipStatement(first int) {
	failedAt := max(p.pos, first+1)
	braces, brackets := 0, 0
	for p.pos = first; p.tok().kind != tokEOF; p.pos++ {
		t := p.tok()
		if p.pos >= failedAt && braces <= 0 {
			opensBare := p.pos > failedAt && brackets <= 0 && t.isName() && p.tokens[p.pos-1].endsOperand()
			if t.opensLine && (t.opensStatement() || opensBare) || t.is("}") && p.blocks > 0 {
				return
			}
		}
		switch {
		case t.is("{"):
			braces++
		case t.is("}"):
			braces--
		case t.is("(") || t.is("["):
			brackets++
		case t.is(")") || t.is("]"):
			brackets--
		}
	}
}

func (t *token) endsOperand() bool {
	return t.isName() || t.kind == tokLiteral || t.is(")") || t.is("]")
}

func (p *parser) statement() Stmt {
	t := p.tok()
	if !t.opensStatement() {
		if !t.opensLine {
			p.unexpected("a new line or a statement")
		}
		x := p.exprWith(endStatement)
		return &Bare{x.Bounds(), x}
	}
	if p.blocks > 0 && !t.is("let") && !t.is("emit") && !t.is("trace") {
		p.fail(t.Range, "a block holds only `let`, `emit` and `trace`; to skip elements, loop over `.filter(it => …)`",
			"`%s` is not allowed inside `emit each`", t.text)
	}
	switch p.next(); t.text {
	case "use":
		return p.use(t.Start)
	case "fn":
		return p.fn(t.Start)
	case "let":
		name := p.name("a name")
		value := p.assigned()
		return &Let{p.from(t.Start), name, value}
	case "emit":
		if p.tok().isWord("each") && (p.peek().isName() || p.peek().is("it")) {
			return p.each(t.Start)
		}
		return p.emit(t.Start)
	case "filter":
		cond := p.exprWith(endStatement)
		return &Filter{p.from(t.Start), cond}
	case "distinct":
		var by []Name
		if !p.tok().opensLine && p.tok().isName() {
			p.fail(p.tok().Range, "write `distinct by "+Quote(p.tok().text)+"`", "expected `by` before the key")
		}
		if p.accept("by") {
			by = p.path("the name of the key")
		}
		return &Distinct{p.from(t.Start), by}
	}
	return p.trace(t.Start)
}

func (p *parser) assigned() Expr {
	p.expect("=")
	return p.exprWith(endStatement)
}

func (p *parser) path(what string) []Name {
	path := []Name{p.name(what)}
	for p.accept(".") {
		path = append(path, p.nameAfterDot())
	}
	return path
}

func (p *parser) use(start int) Stmt {
	s := &Use{Path: p.path("the name of a module")}
	if p.tok().is("::") {
		p.fail(p.tok().Range, "write `use geo.units`, and then `units::name`", "a module's path is separated by `.`, not `::`")
	}
	if p.accept("as") {
		alias := p.name("an alias")
		s.Alias = &alias
	}
	s.Range = p.from(start)
	return s
}

func (p *parser) fn(start int) Stmt {
	s := &Fn{Name: p.name("the name of a function")}
	p.expect("(")
	p.commaList(func() { s.Params = append(s.Params, p.name("a parameter")) })
	s.Body = p.assigned()
	s.Range = p.from(start)
	return s
}

// commaList parses items up to and including the closing parenthesis.
func (p *parser) commaList(item func()) {
	for more := !p.tok().is(")"); more; more = p.accept(",") {
		item()
	}
	if !p.accept(")") {
		p.unexpected("`,` or `)`")
	}
}

var writableNamespaces = wordSet("pipeline source record")

func (p *parser) emit(start int) Stmt {
	s := &Emit{}
	if t := p.tok(); t.kind == tokSystem {
		if !writableNamespaces[t.text] {
			p.fail(t.Range, "only `$pipeline`, `$source` and `$record` hold variables", "`$%s` cannot be written", t.text)
		}
		scope := p.next().name()
		p.expect(".")
		s.Scope, s.Name = &scope, p.nameAfterDot()
	} else if s.Name = p.name("the name of a field"); p.tok().is(".") {
		p.fail(p.tok().Range, "put a name with dots in backticks", "expected `=`, found `.`")
	}
	s.Value = p.assigned()
	s.Range = p.from(start)
	return s
}

func (p *parser) each(start int) Stmt {
	p.next()
	s := &Each{Name: p.next().name()}
	if p.blocks == maxBlocks {
		p.fail(p.from(start), "", "`emit each` is nested more than %d levels deep", maxBlocks)
	}
	if !p.tok().isWord("in") {
		p.unexpected("`in`")
	}
	p.next()
	s.Over = p.exprWith(ignored)
	if s.Outer = p.tok().isWord("outer"); s.Outer {
		p.next()
	}
	s.Open = p.expect("{").Start
	p.blocks++
	s.Body = p.statements()
	p.blocks--
	p.expect("}")
	s.Range = p.from(start)
	return s
}

func (p *parser) trace(start int) Stmt {
	s := &Trace{}
	if p.atLevel() {
		s.Level = p.next().text
	}
	guardStart := p.tok().Start
	if p.accept("if") {
		s.Guard = p.exprWith(endStatement)
		s.Then = p.accept("then")
	}
	s.Message = p.exprWith(endStatement)
	if s.Then && p.accept("else") {
		// What looked like a guard was the start of a message that is a conditional.
		otherwise := p.exprWith(endStatement)
		s.Guard, s.Then, s.Message = nil, false, &If{p.from(guardStart), s.Guard, s.Message, otherwise}
	}
	s.Range = p.from(start)
	return s
}

// atLevel tells a trace level from a field of the same name: only a level has a message after it.
func (p *parser) atLevel() bool {
	t, after := p.tok(), p.peek()
	if t.kind != tokName || !slices.Contains(Levels, t.text) {
		return t.is("trace")
	}
	if after.opensLine {
		return after.kind == tokLiteral || after.is("if")
	}
	return after.opensOperand()
}
