package e2e

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var updateAPI = flag.Bool("update-api", false, "rewrite api/*.txt")

// TestExportedAPIIsKept fails when a line of api/MODULE.txt no longer holds. Additions are free; `make api` lists them.
func TestExportedAPIIsKept(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(root, "api")
	current := exportedAPI(t)
	if *updateAPI {
		for module, lines := range current {
			writeFile(t, filepath.Join(dir, module+".txt"), []byte(strings.Join(lines, "\n")+"\n"))
		}
	}
	listings, err := filepath.Glob(filepath.Join(dir, "*.txt"))
	require.NoError(t, err)
	require.NotEmpty(t, listings)
	for _, listing := range listings {
		module := strings.TrimSuffix(filepath.Base(listing), ".txt")
		lines := strings.Split(strings.TrimSpace(string(readFile(t, listing))), "\n")
		gone := slices.DeleteFunc(lines, func(line string) bool { return slices.Contains(current[module], line) })
		assert.Zero(t, len(gone), "api/%s.txt promises what is gone or changed:\n%s", module, strings.Join(gone, "\n"))
	}
}

// exportedAPI returns each module's sorted lines, read from the compiler's export data.
func exportedAPI(t *testing.T) map[string][]string {
	out, err := goTool("list", "-export", "-f", "{{.ImportPath}}\t{{.Export}}", "work")
	require.NoError(t, err)
	exportData := map[string]string{}
	for line := range strings.Lines(string(out)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), "\t")
		exportData[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportData[path])
	})

	api := map[string][]string{}
	for _, path := range slices.Sorted(maps.Keys(exportData)) {
		module := elementAfter(modulePrefix, path)
		if module == "" || isInternal(path) || exportData[path] == "" {
			continue
		}
		pkg, err := packages.Import(path)
		require.NoError(t, err)
		if pkg.Name() != "main" {
			if lines := listPackage(pkg); len(lines) > 0 {
				api[module] = append(api[module], lines...)
			}
		}
	}
	return api
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// lister writes one line for each thing that a user of a package can rely on.
type lister struct {
	pkg   *types.Package
	lines []string
}

func listPackage(pkg *types.Package) []string {
	l := &lister{pkg: pkg}
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			l.add("const %s %s", name, l.spell(object.Type()))
		case *types.Var:
			l.add("var %s %s", name, l.spell(object.Type()))
		case *types.Func:
			l.add("func %s%s", name, l.signature(object.Signature()))
		case *types.TypeName:
			l.addType(name, object.Type())
		}
	}
	slices.Sort(l.lines)
	return l.lines
}

func (l *lister) add(format string, args ...any) {
	l.lines = append(l.lines, "pkg "+strings.TrimPrefix(l.pkg.Path(), modulePrefix)+", "+fmt.Sprintf(format, args...))
}

// addType looks through an alias, since the fields and methods of an internal type behind one are public too.
func (l *lister) addType(name string, typ types.Type) {
	if generic, ok := typ.(interface{ TypeParams() *types.TypeParamList }); ok {
		name += l.typeParams(generic.TypeParams())
	}
	switch under := typ.Underlying().(type) {
	case *types.Struct:
		l.add("type %s struct", name)
		for field := range under.Fields() {
			if field.Exported() {
				l.add("field %s.%s %s", name, field.Name(), l.spell(field.Type()))
			}
		}
	case *types.Interface:
		l.add("type %s interface { %s }", name, methodNames(under))
	default:
		l.add("type %s %s", name, l.spell(under))
	}
	onValue := types.NewMethodSet(typ)
	l.addMethods(name, onValue, types.NewMethodSet(types.Typ[types.Invalid]))
	l.addMethods("*"+name, types.NewMethodSet(types.NewPointer(typ)), onValue)
}

// methodNames is part of an interface's line because a further method breaks its implementations, if users can have any.
func methodNames(iface *types.Interface) string {
	var names []string
	for method := range iface.Methods() {
		if !method.Exported() {
			return "unexported methods"
		}
		names = append(names, method.Name())
	}
	return strings.Join(names, ", ")
}

func (l *lister) addMethods(receiver string, methods, except *types.MethodSet) {
	for method := range methods.Methods() {
		if name := method.Obj().Name(); token.IsExported(name) && except.Lookup(nil, name) == nil {
			l.add("method (%s) %s%s", receiver, name, l.signature(method.Type().(*types.Signature)))
		}
	}
}

func (l *lister) signature(sig *types.Signature) string {
	return l.typeParams(sig.TypeParams()) + strings.TrimPrefix(l.spell(sig), "func")
}

// unnamed drops the names of a function type's parameters, which are free to change.
func unnamed(typ types.Type) types.Type {
	sig, ok := typ.(*types.Signature)
	if !ok {
		return typ
	}
	strip := func(tuple *types.Tuple) *types.Tuple {
		var vars []*types.Var
		for v := range tuple.Variables() {
			vars = append(vars, types.NewParam(token.NoPos, nil, "", unnamed(v.Type())))
		}
		return types.NewTuple(vars...)
	}
	return types.NewSignatureType(nil, nil, nil, strip(sig.Params()), strip(sig.Results()), sig.Variadic())
}

func (l *lister) typeParams(list *types.TypeParamList) string {
	if list.Len() == 0 {
		return ""
	}
	var params []string
	for param := range list.TypeParams() {
		params = append(params, param.Obj().Name()+" "+l.spell(param.Constraint()))
	}
	return "[" + strings.Join(params, ", ") + "]"
}

func (l *lister) spell(typ types.Type) string {
	return types.TypeString(unnamed(typ), func(pkg *types.Package) string {
		if pkg == l.pkg {
			return ""
		}
		return pkg.Name()
	})
}
