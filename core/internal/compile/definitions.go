package compile

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

const (
	compositionSuffix = ".comp.yaml"
	// maxNesting limits the depth of calls, and maxExpanded the nodes that all their bodies come to.
	maxNesting  = 50
	maxExpanded = 5000
)

// definition is a composition file. It is read once, however often it is called.
type definition struct {
	*config.Composition
	// path starts at the working directory.
	path string
	// uses has the definition behind each call in the body.
	uses map[*config.Node]*definition
	// size is the number of nodes that a call comes to, or maxExpanded+1 if that is less. depth counts the levels.
	size, depth int
	// broken says that the file, or one that it uses, has been refused.
	broken bool
}

// definitions are the composition files that a pipeline uses.
type definitions struct {
	// byFile has them by their paths, absolute and with links resolved.
	byFile map[string]*definition
	// open are those whose calls are being followed, outermost first.
	open []*definition
	// underRoot lists the composition files by base name. It is made when a `use` first needs it.
	underRoot map[string][]string
	// expanded counts the body nodes of the calls so far.
	expanded int
}

// define returns the composition that a call in the pipeline file uses, or nil if it has refused the call.
// It follows and measures all that the composition uses in turn, and expands nothing.
func (c *compiler) define(b *bind.Builder) *definition {
	def := c.follow(b, b.Scope.Dir)
	if def == nil {
		return nil
	}
	before := c.definitions.expanded
	if c.definitions.expanded += def.size; c.definitions.expanded <= maxExpanded {
		return def
	}
	if before <= maxExpanded {
		b.Errorf("E112", b.Node.Config.At("use"), "with this call, the compositions expand to more than the limit of %d nodes", maxExpanded).
			Helpf("each call counts all the nodes of its body, at every depth; make fewer calls, or split the pipeline")
	}
	return nil
}

// follow is define for a call at any depth, in a file of some folder.
func (c *compiler) follow(b *bind.Builder, dir string) *definition {
	use, open := b.Node.Config.Config.(*config.Call).Use, c.definitions.open
	path := c.findComposition(b, use, dir)
	if path == "" {
		return nil
	}
	def := c.definitions.byFile[c.resolved(path)]
	if i := slices.Index(open, def); i >= 0 {
		var chain []string
		for _, on := range open[i:] {
			chain = append(chain, on.path)
		}
		b.Errorf("E107", use.Span(), "the composition %q reaches itself: %s -> %s", def.Signature.Name, strings.Join(chain, " -> "), def.path).
			Helpf("a composition cannot recurse; remove one of these calls")
		return nil
	}
	if def == nil && len(open) < maxNesting {
		def = c.read(b, use, path)
	}
	switch {
	case def != nil && def.broken:
		return nil
	case def == nil || len(open)+def.depth > maxNesting:
		b.Errorf("E112", use.Span(), "calls nest deeper than the limit of %d levels", maxNesting).Helpf("write some of the bodies in place of their calls")
		return nil
	}
	return def
}

func (c *compiler) read(b *bind.Builder, use config.Text, path string) *definition {
	def := &definition{path: path, uses: map[*config.Node]*definition{}, depth: 1, broken: true}
	c.definitions.byFile[c.resolved(path)] = def
	data, err := strictyaml.ReadFile(c.Abs(path))
	if err != nil {
		b.Report(config.Unreadable("E103", use.Span(), "composition", path, err))
		return def
	}
	composition, problems := config.LoadComposition(path, data)
	for _, problem := range problems {
		within := &plan.Node{Name: b.Node.Name, Config: b.Node.Config, Call: b.Node}
		if problem.Node != "" {
			within.Name = qualify(b.Node, problem.Node)
		}
		(&bind.Builder{Context: c.Context, Node: within}).Report(problem)
	}
	if def.Composition, def.broken = composition, composition == nil; def.broken {
		return def
	}
	c.definitions.open = append(c.definitions.open, def)
	for _, written := range def.Nodes {
		def.size++
		if node := (&plan.Node{Name: qualify(b.Node, written.Name.String()), Config: written, Call: b.Node}); node.IsCall() {
			inner := c.follow(&bind.Builder{Context: c.Context, Node: node}, folderOf(path))
			if def.uses[written], def.broken = inner, def.broken || inner == nil; inner != nil {
				def.size, def.depth = def.size+inner.size, max(def.depth, inner.depth+1)
			}
		}
		def.size = min(def.size, maxExpanded+1)
	}
	c.definitions.open = c.definitions.open[:len(c.definitions.open)-1]
	return def
}

// findComposition returns the file that a `use` names, or "" if it has refused the call.
func (c *compiler) findComposition(b *bind.Builder, use config.Text, dir string) string {
	if !strings.HasSuffix(use.Text, compositionSuffix) {
		b.Errorf("E103", use.Span(), "`use` names %q, which is not a composition file", use).Helpf("the name of one ends in %s", compositionSuffix)
		return ""
	}
	candidates := []string{filepath.Join(dir, use.Text), filepath.Join(c.rootDir(), use.Text)}
	if filepath.IsAbs(use.Text) {
		candidates = []string{use.Text}
	}
	candidates = slices.DeleteFunc(candidates, func(path string) bool { return !c.isFile(path) })
	if i := slices.IndexFunc(candidates, c.insideRoot); i >= 0 {
		return candidates[i]
	}
	switch matches := c.compositionsNamed(filepath.Base(use.Text)); {
	case len(matches) == 1:
		return matches[0]
	case len(matches) > 1:
		b.Errorf("E103", use.Span(), "%q could be any of several files: %s", use, strings.Join(matches, ", ")).Helpf("write its path from the root, %s", c.Root)
	case len(candidates) > 0:
		b.Errorf("E103", use.Span(), "the composition %q is outside the workspace's root, %s", use, c.Root).
			Helpf("put a clinker.toml in a folder that holds both files, or name one with --base-dir")
	default:
		b.Errorf("E103", use.Span(), "cannot find the composition %q", use).
			Helpf("it was sought from this file's folder, from the root %s, and by its name anywhere under the root", c.Root)
	}
	return ""
}

func (c *compiler) compositionsNamed(base string) []string {
	if c.definitions.underRoot == nil {
		c.definitions.underRoot = map[string][]string{}
		// A folder that cannot be listed has no file to offer, so an error only ends its part of the walk.
		_ = fs.WalkDir(os.DirFS(c.Root), ".", func(below string, entry fs.DirEntry, err error) error {
			if err == nil && strings.HasSuffix(below, compositionSuffix) {
				if path := filepath.Join(c.rootDir(), below); c.isFile(path) && c.insideRoot(path) {
					c.definitions.underRoot[entry.Name()] = append(c.definitions.underRoot[entry.Name()], path)
				}
			}
			return nil
		})
	}
	return c.definitions.underRoot[base]
}

func (c *compiler) isFile(path string) bool {
	info, err := os.Stat(c.Abs(path))
	return err == nil && info.Mode().IsRegular()
}

func (c *compiler) insideRoot(path string) bool {
	below, err := filepath.Rel(c.resolved(c.Root), c.resolved(path))
	return err == nil && filepath.IsLocal(below)
}

// resolved returns a path as an absolute one that goes through no link.
func (c *compiler) resolved(path string) string {
	if target, err := filepath.EvalSymlinks(c.Abs(path)); err == nil {
		return target
	}
	return c.Abs(path)
}

// rootDir returns the workspace's root as one would type it, so that messages and $source.file stay short.
func (c *compiler) rootDir() string {
	switch path, err := filepath.Rel(c.WorkDir, c.Root); {
	case err != nil || !filepath.IsLocal(path) && c.resolved(c.WorkDir) != c.WorkDir:
		// Behind a link, ".." leads elsewhere than it seems to.
		return c.Root
	case path == ".":
		return ""
	default:
		return path
	}
}

// folderOf returns a file's folder, which is "" for a bare name.
func folderOf(path string) string {
	if dir := filepath.Dir(path); dir != "." {
		return dir
	}
	return ""
}
