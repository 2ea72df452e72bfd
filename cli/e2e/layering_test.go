package e2e

import (
	"encoding/json"
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// mayUse is the layering: the siblings that each module may import or require. A workspace does not enforce it.
var mayUse = map[string][]string{
	"record":        {},
	"cxl":           {"record"},
	"format":        {"record"},
	"schema":        {"record", "cxl", "format"},
	"channel":       {"record", "cxl", "format", "schema"},
	"core":          {"record", "cxl", "format", "schema", "channel"},
	"cli":           {"record", "cxl", "format", "schema", "channel", "core"},
	"cxl-cli":       {"record", "cxl", "format"},
	"bench-support": {"record", "cxl", "format"},
	"benchmarks":    {"record", "cxl", "format", "schema", "channel", "core", "bench-support"},
}

func modules(t *testing.T) []string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(root, "*", "go.mod"))
	require.NoError(t, err)
	require.NotEmpty(t, files)
	var names []string
	for _, file := range files {
		names = append(names, filepath.Base(filepath.Dir(file)))
	}
	return names
}

// manifest is a go.mod or a go.work.
type manifest struct {
	Module  struct{ Path string }
	Require []struct{ Path string }
	Replace []struct{ Old struct{ Path string } }
	Use     []struct{ DiskPath string }
}

func readManifest(t *testing.T, kind, file string) manifest {
	t.Helper()
	out, err := goTool(kind, "edit", "-json", file)
	require.NoError(t, err)
	var m manifest
	require.NoError(t, json.Unmarshal(out, &m))
	return m
}

// importsUnder maps each Go file below a folder of the repository to its imports, whatever its build tags.
func importsUnder(t *testing.T, dir string) map[string][]string {
	t.Helper()
	imports := map[string][]string{}
	for _, name := range filesUnder(t, filepath.Join(root, dir)) {
		if path.Ext(name) != ".go" || slices.Contains(strings.Split(name, "/"), "testdata") {
			continue
		}
		name = dir + "/" + name
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, name), nil, parser.ImportsOnly)
		require.NoError(t, err)
		for _, spec := range file.Imports {
			imports[name] = append(imports[name], strings.Trim(spec.Path.Value, "\"`"))
		}
	}
	return imports
}

// elementAfter returns the path element that follows prefix, or "" if name starts otherwise.
func elementAfter(prefix, name string) string {
	rest, found := strings.CutPrefix(name, prefix)
	if !found {
		return ""
	}
	element, _, _ := strings.Cut(rest, "/")
	return element
}

func TestModulesKeepTheLayering(t *testing.T) {
	var used []string
	for _, use := range readManifest(t, "work", "go.work").Use {
		used = append(used, path.Base(use.DiskPath))
	}
	assert.ElementsMatch(t, modules(t), used, "go.work must use every module, or its tests never run")

	for _, module := range modules(t) {
		t.Run(module, func(t *testing.T) {
			require.Contains(t, mayUse, module, "give the module its place in the layering")
			m := readManifest(t, "mod", module+"/go.mod")
			assert.Equal(t, modulePrefix+module, m.Module.Path)
			assert.Empty(t, m.Replace, "go install refuses a go.mod with a replace; put it in go.work")

			required := []string{module}
			for _, requirement := range m.Require {
				if sibling := elementAfter(modulePrefix, requirement.Path); sibling != "" {
					assert.Contains(t, mayUse[module], sibling, "go.mod requires a module outside its layers")
					required = append(required, sibling)
				}
			}
			for file, imports := range importsUnder(t, module) {
				for _, imported := range imports {
					assert.NotEqual(t, "C", imported, "%s uses cgo", file)
					if sibling := elementAfter(modulePrefix, imported); sibling != "" {
						assert.Contains(t, required, sibling, "%s imports %s, which go.mod does not require", file, imported)
					}
				}
			}
		})
	}
}

func TestRecordUsesOnlyTheStandardLibrary(t *testing.T) {
	assert.Empty(t, readManifest(t, "mod", "record/go.mod").Require)
	for file, imports := range importsUnder(t, "record") {
		for _, imported := range imports {
			if elementAfter(modulePrefix, imported) != "record" {
				assert.NotContains(t, elementAfter("", imported), ".", "%s imports %s", file, imported)
			}
		}
	}
}

func TestNoOperatorImportsAnother(t *testing.T) {
	const operators = "core/internal/op"
	files := importsUnder(t, operators)
	require.NotEmpty(t, files)
	for file, imports := range files {
		if strings.HasSuffix(file, "_test.go") {
			continue // a test may need a Source to feed its operator
		}
		for _, imported := range imports {
			if other := elementAfter(modulePrefix+operators+"/", imported); other != "" {
				assert.Equal(t, elementAfter(operators+"/", file), other, "%s imports %s", file, imported)
			}
		}
	}
}
