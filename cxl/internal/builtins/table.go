package builtins

import "slices"

// family is the methods that one file holds and one section of the manual lists.
type family struct {
	title     string
	overloads []Overload
}

var families = []family{
	{"Strings", stringMethods},
	{"Regular expressions", regexMethods},
	{"Paths", pathMethods},
	{"Numbers", numberMethods},
	{"Dates", dateMethods},
	{"Conversions", conversionMethods},
	{"Introspection", introspectionMethods},
	{"Arrays", arrayMethods},
	{"Maps", mapMethods},
}

var methods = func() map[string]*Method {
	byName := map[string]*Method{}
	for _, f := range families {
		for i := range f.overloads {
			o := &f.overloads[i]
			if byName[o.Name] == nil {
				byName[o.Name] = &Method{Name: o.Name}
			}
			byName[o.Name].Overloads = append(byName[o.Name].Overloads, o)
		}
	}
	return byName
}()

// Lookup returns the method of that name, or nil.
func Lookup(name string) *Method { return methods[name] }

// Names returns the names of all methods, sorted.
func Names() []string {
	names := make([]string, 0, len(methods))
	for name := range methods {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

// The functions below are the vocabulary of the tables.

// unary is a method without arguments.
func unary(name string, receivers Kinds, r result, fn Unary, doc string) Overload {
	return Overload{Name: name, Receivers: receivers, result: r, unary: fn, Doc: doc}
}

// plain is a method with arguments.
func plain(name string, receivers Kinds, r result, fn Func, doc string, params ...Param) Overload {
	return Overload{Name: name, Receivers: receivers, result: r, fn: fn, Doc: doc, Params: params}
}

// preparer makes the function for one call site. It returns one that works even when it reports a problem.
type preparer func(args []Operand) (Func, *Problem)

// prepared is a method that does work ahead of time on constant arguments.
func prepared(name string, receivers Kinds, r result, prepare preparer, doc string, params ...Param) Overload {
	return Overload{Name: name, Receivers: receivers, result: r, prepare: prepare, Doc: doc, Params: params, CanFail: true}
}

// lazy is a method that the compiler evaluates.
func lazy(name string, receivers Kinds, r result, form Form, doc string, params ...Param) Overload {
	return Overload{Name: name, Receivers: receivers, result: r, Form: form, Doc: doc, Params: params, CanFail: form >= Filter}
}

func (o Overload) fallible() Overload {
	o.CanFail = true
	return o
}

func arg(name string, kinds Kinds) Param    { return Param{Name: name, Kinds: kinds} }
func optArg(name string, kinds Kinds) Param { return Param{Name: name, Kinds: kinds, Optional: true} }
func argOrNull(name string, kinds Kinds) Param {
	return Param{Name: name, Kinds: kinds, TakesNull: true}
}
func closure(name string) Param { return Param{Name: name, Kinds: kAny, Closure: true} }
