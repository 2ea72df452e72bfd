package check

import (
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
)

// module is a set of functions and constants: those of a file, or a program's own functions.
type module struct {
	// name is empty for the program.
	name    string
	members map[string]*member
	// declared lists the members in source order.
	declared []*member
	// broken is true if the module could not be loaded, which has been reported.
	broken bool
}

// member is a function, or a constant if fn is nil.
type member struct {
	name   syntax.Name
	src    *syntax.Source
	module *module
	fn     *syntax.Fn
	body   syntax.Expr
	// active is true while the body is being checked, so meeting the member again is a cycle.
	active bool
	// instances holds the function as checked for each list of argument types, and value the constant.
	instances map[string]*ir.Func
	value     *ir.Node
}

func (m *member) String() string {
	if m.fn == nil {
		return "the constant `" + m.name.Text + "`"
	}
	return "the function `" + m.name.Text + "`"
}

// Module checks a module on its own.
func Module(src *syntax.Source) diag.List {
	file, errs := syntax.ParseModule(src)
	if errs != nil {
		return errs
	}
	c := newChecker(src, &Env{})
	c.module = c.declareModule("this module", file)
	c.checkUnused()
	return c.diagnostics()
}

// declare takes in the `use` and `fn` statements of a program, and returns the others.
func (c *checker) declare(file *syntax.File) (rest []syntax.Stmt) {
	for _, s := range file.Stmts {
		switch s := s.(type) {
		case *syntax.Use:
			c.use(s)
		case *syntax.Fn:
			c.define(c.module, &member{name: s.Name, fn: s, body: s.Body})
		default:
			rest = append(rest, s)
		}
	}
	return rest
}

func (c *checker) use(s *syntax.Use) {
	alias := s.Binds()
	if c.aliases[alias.Text] != nil {
		c.report(resolving, alias.Range, "two modules are named `%s`", alias.Text).Help = "give one another name with `as`"
		return
	}
	m := &module{broken: true}
	if file := c.load(s.Path); file != nil {
		m = c.declareModule("module `"+path(s.Path).String()+"`", file)
		c.imported = append(c.imported, m)
	}
	c.aliases[alias.Text] = m
}

func (c *checker) load(p path) *syntax.File {
	if c.env.Modules == nil {
		c.report(resolving, p.bounds(), "cannot load module `%s`: there is no rules path here", p)
		return nil
	}
	if slices.ContainsFunc(p, func(n syntax.Name) bool { return strings.ContainsAny(n.Text, `/\`) || n.Text == ".." }) {
		c.report(resolving, p.bounds(), "`%s` is not the name of a module", p).Help = "a module lies under the rules path, and `.` separates its folders"
		return nil
	}
	file := c.env.Modules.load(p.texts())
	switch {
	case errors.Is(file.readErr, fs.ErrNotExist):
		d := c.report(resolving, p.bounds(), "module `%s` not found: there is no file %s", p, file.path)
		d.Help = "create the file, or point --rules-path at the folder of the modules"
		suggest(d, p[len(p)-1].Text, file.neighbours)
	case file.readErr != nil:
		c.report(resolving, p.bounds(), "cannot read module `%s` from %s: %v", p, file.path, file.readErr)
	}
	for _, d := range file.errors {
		// The library is shared, and a host may add to the diagnostics that it gets.
		own := *d
		c.add(parsing, &own)
	}
	return file.parsed
}

func (c *checker) declareModule(name string, file *syntax.File) *module {
	m := &module{name: name}
	defer c.enter(&context{src: file.Source, module: m})()
	for _, s := range file.Stmts {
		switch s := s.(type) {
		case *syntax.Fn:
			c.define(m, &member{name: s.Name, fn: s, body: s.Body})
		case *syntax.Let:
			c.define(m, &member{name: s.Name, body: s.Value})
		}
	}
	return m
}

// enter switches to another text, and returns the way back.
func (c *checker) enter(inner *context) (leave func()) {
	outer := c.context
	c.context = inner
	return func() { c.context = outer }
}

func (c *checker) define(in *module, m *member) {
	if in.members[m.name.Text] != nil {
		c.report(resolving, m.name.Range, "`%s` is defined twice", m.name.Text).Help = "rename or remove one of them"
		return
	}
	if m.fn != nil {
		if _, taken := aggregateArity[m.name.Text]; taken {
			c.report(resolving, m.name.Range, "a function cannot be named `%s`, like the aggregate", m.name.Text).Help = "choose another name"
		}
		seen := map[string]bool{}
		for _, param := range m.fn.Params {
			if seen[param.Text] {
				c.report(resolving, param.Range, "%s has two parameters named `%s`", m, param.Text)
			}
			seen[param.Text] = true
		}
	}
	in.add(m, c.src)
	in.declared = append(in.declared, m)
}

func (in *module) add(m *member, src *syntax.Source) {
	if in.members == nil {
		in.members = map[string]*member{}
	}
	m.src, m.module, m.instances = src, in, map[string]*ir.Func{}
	in.members[m.name.Text] = m
}

// alias returns the module that `use` gave this name, which another module cannot see.
func (c *checker) alias(name string) *module {
	if c.module.name != "" {
		return nil
	}
	return c.aliases[name]
}

func (c *checker) requireAlias(name syntax.Name) *module {
	if m := c.alias(name.Text); m != nil {
		return m
	}
	d := c.report(resolving, name.Range, "unknown module `%s`", name.Text)
	if d.Help = "inside a module, members are written without a prefix"; c.module.name == "" {
		d.helpf("load it first, with `use %s`", syntax.Quote(name.Text))
		suggest(d, name.Text, func() []string { return sortedKeys(c.aliases) })
	}
	return &module{broken: true}
}

// checkUnused checks the members that nothing has used. A function is then given arguments of type Any, and in an
// imported module only its names count.
func (c *checker) checkUnused() {
	for _, in := range append([]*module{c.module}, c.imported...) {
		for _, m := range in.declared {
			if m.fn == nil {
				c.constantValue(m, m.name.Range)
			}
		}
	}
	for _, in := range append([]*module{c.module}, c.imported...) {
		c.muted = in != c.module
		for _, m := range in.declared {
			if m.fn != nil && len(m.instances) == 0 {
				c.instantiate(m, slices.Repeat([]*ir.Node{{}}, len(m.fn.Params)), nil)
			}
		}
	}
	c.muted = false
}
