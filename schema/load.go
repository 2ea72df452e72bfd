// Package schema reads .schema.yaml files, which describe one kind of record for many pipelines.
//
// A [Loader] finds a schema by path or by name, or takes it inline, and applies its templates and overrides.
// [Loader.Source] turns it into what a Source needs: columns, the layout of a fixed-width or multi-record file, and
// [Rules] to apply to each decoded row. [Loader.Output] gives the layout of a fixed-width Output.
//
// Every fault is a diagnostic with the code E201, which points at the key in the file that set it.
package schema

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/schema/strictyaml"
)

const code = "E201"

// Loader says where schema files are. An empty folder is the working directory.
type Loader struct {
	// A relative path is tried from WorkDir, PipelineDir and Root, in that order.
	WorkDir, PipelineDir, Root string
	// SchemasDir is searched, at any depth, for a schema given by name. It is taken from Root unless it is absolute,
	// and the default is "schemas".
	SchemasDir string
}

// load reads the schema that n holds or names. It returns nil after a fault.
func (l Loader) load(d *strictyaml.Decoder, n *strictyaml.Node) *document {
	if n.Kind == strictyaml.Mapping {
		return decodeDocument(d, n, "")
	}
	if n.Kind != strictyaml.Scalar {
		errorf(d, n.Span(), "a schema is a file's path, a name, or a map, but this is %s", n.Kind).helpf("put the list under `fields:`")
		return nil
	}
	path := l.find(d, n)
	if path == "" {
		return nil
	}
	data, err := strictyaml.ReadFile(path)
	if err != nil {
		errorf(d, n.Span(), "cannot read the schema file %s: %v", path, err)
		return nil
	}
	parsed, problems := strictyaml.Parse(path, data, strictyaml.Options{Code: code})
	if d.Problems = append(d.Problems, problems...); parsed == nil {
		return nil
	}
	if parsed.Root.Kind != strictyaml.Mapping {
		errorf(d, n.Span(), "the schema file %s holds %s, where a map is expected", path, parsed.Root.Kind).
			helpf("start it with `fields:`, and list the fields below that")
		return nil
	}
	return decodeDocument(d, parsed.Root, path)
}

// find returns the path of the file that n names, or "".
func (l Loader) find(d *strictyaml.Decoder, n *strictyaml.Node) string {
	var tried []string
	for _, dir := range []string{l.WorkDir, l.PipelineDir, l.Root} {
		if path := from(dir, n.Text); !slices.Contains(tried, path) {
			tried = append(tried, path)
		}
	}
	found := slices.IndexFunc(tried, isFile)
	extension := strings.ToLower(filepath.Ext(n.Text))
	if !strings.ContainsAny(n.Text, `/\`) && extension != ".yaml" && extension != ".yml" && (extension == "" || found < 0) {
		return l.discover(d, n)
	}
	if found < 0 {
		errorf(d, n.Span(), "the schema file %s does not exist", n.Text).helpf("correct the path; it was sought as %s", strings.Join(tried, ", "))
		return ""
	}
	return tried[found]
}

func from(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// discover finds a schema by its _schema.name, or else by the stem of its file's name.
func (l Loader) discover(d *strictyaml.Decoder, n *strictyaml.Node) string {
	dir := from(l.Root, cmp.Or(l.SchemasDir, "schemas"))
	var byName, byStem, known, notes []string
	for _, path := range schemaFiles(dir) {
		name, err := declaredName(path)
		if err != nil {
			notes = append(notes, "this file could not be read: "+err.Error())
		}
		if name != "" && name == n.Text {
			byName = append(byName, path)
		} else if stem(path) == n.Text {
			byStem = append(byStem, path)
		}
		known = append(known, cmp.Or(name, stem(path)))
	}
	if len(byName) == 0 {
		byName = byStem
	}
	switch len(byName) {
	case 1:
		return byName[0]
	case 0:
		problem := errorf(d, n.Span(), "no schema in %s is called %q", dir, n.Text)
		problem.choose(n.Text, known)
		if problem.diagnostic.Notes = notes; len(known) == 0 {
			problem.helpf("add %s, or give a file's path", filepath.Join(dir, n.Text+".schema.yaml"))
		}
	default:
		errorf(d, n.Span(), "several schemas are called %q: %s", n.Text, strings.Join(byName, ", ")).helpf("rename all but one, or give a path")
	}
	return ""
}

// schemaFiles lists the schema files below dir. A folder that cannot be read has none.
func schemaFiles(dir string) (paths []string) {
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, _ fs.DirEntry, _ error) error {
		if path := filepath.Join(dir, name); stem(path) != "" && isFile(path) {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}

// stem returns the name of a schema file less its ending, and "" for any other file.
func stem(path string) string {
	for _, ending := range []string{".schema.yaml", ".schema.yml"} {
		if stem, ok := strings.CutSuffix(filepath.Base(path), ending); ok {
			return stem
		}
	}
	return ""
}

// declaredName does not check the rest of the file, so that a faulty schema stops only the pipelines that use it.
func declaredName(path string) (string, error) {
	data, err := strictyaml.ReadFile(path)
	if err != nil {
		return "", err
	}
	parsed, problems := strictyaml.Parse(path, data, strictyaml.Options{Code: code})
	if parsed == nil {
		return "", problems
	}
	return parsed.Root.Get("_schema").Get("name").String(), nil
}
