// Package overlay finds and loads channel files, each of which adapts one pipeline to one tenant.
//
// A channel replaces the defaults of variables, and sets the parameters and resources of compositions. Loading checks
// what the file shows by itself. Whether its names and values suit the pipeline is for the engine to say, so every
// one of them keeps its place in the file.
package overlay

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Layer is a place that can give a parameter or a resource its value. A higher layer wins.
type Layer uint8

// The layers, lowest first.
const (
	CompositionDefault Layer = iota
	CallSite
	ChannelDefault
	ChannelFixed
)

// String returns the name of the layer's constant.
func (l Layer) String() string {
	return [...]string{"CompositionDefault", "CallSite", "ChannelDefault", "ChannelFixed"}[l]
}

// Channel is a channel file.
type Channel struct {
	// Path is the file that was read.
	Path              string
	Name, Description string
	// Target is channel.target as it was written, and TargetPath the file that it names, or "" if there is none.
	Target     strictyaml.Text
	TargetPath string
	Variables  []Variable
	// Parameters and Resources are in rising order of precedence: by layer, and within one, bare keys first.
	Parameters, Resources []Setting
}

// Variable is an entry of `vars`.
type Variable struct {
	// Scope is "static", "pipeline", "source" or "record". Under "source", Source names the node.
	Scope        string
	Source, Name strictyaml.Text
	Type         record.Type
	// Default is nil if the entry gives none.
	Default *strictyaml.Node
}

// Setting is an entry of `config` or of `resources`.
type Setting struct {
	// Layer is [ChannelDefault] or [ChannelFixed].
	Layer Layer
	// Key is Call.Name, or a bare Name with an empty Call.
	Key        strictyaml.Text
	Call, Name string
	// Value is nil for a null, which sets nothing.
	Value *strictyaml.Node
}

// Options say where channels are, and how they are read. Relative paths start at the working directory.
type Options struct {
	// Root is the workspace's root, and ChannelsDir the folder under which channels are found by name.
	Root, ChannelsDir string
	// Pipeline is the pipeline file, which decides among channels of one name.
	Pipeline string
	// LookupEnv supplies the values of ${NAME}. If it is nil, nothing is substituted.
	LookupEnv func(name string) (string, bool)
}

// TargetsComposition reports whether the target is named like a composition.
func (c *Channel) TargetsComposition() bool {
	return strings.HasSuffix(c.Target.String(), ".comp.yaml")
}

// Targets reports whether the target is a file, however the two paths spell it.
func (c *Channel) Targets(path string) bool { return sameFile(c.TargetPath, path) }

// Load reads a channel file. The channel is nil if the list is not empty.
func Load(path string, opts Options) (*Channel, diag.List) {
	data, err := strictyaml.ReadFile(path)
	if err != nil {
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			err = cause.Err
		}
		return nil, diag.List{diag.Errorf("E000", diag.Span{}, "cannot read the channel file %s: %v", path, err).
			Helpf("check the path and its permissions")}
	}
	c, problems := parse(path, data, opts.LookupEnv)
	if c != nil {
		c.TargetPath = locate(c.Target.String(), opts.Root, filepath.Dir(path))
	}
	return c, problems
}
