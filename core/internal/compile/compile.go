// Package compile turns a pipeline file into a plan.
//
// It declares the nodes and their variables, puts the nodes in dependency order, and has each operator bind its own:
// that checks its keys and its CXL against the columns of its inputs, and adds its steps. The passes over the finished
// steps then add what dead letters and retraction need, cut the steps into tasks, and find which slots are ever read.
package compile

import (
	"cmp"
	"path/filepath"
	"slices"

	"github.com/clinker-go/clinker/channel/overlay"
	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/deal"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/op/aggregate"
	"github.com/clinker-go/clinker/core/internal/op/combine"
	"github.com/clinker-go/clinker/core/internal/op/cull"
	"github.com/clinker-go/clinker/core/internal/op/envelope"
	"github.com/clinker-go/clinker/core/internal/op/merge"
	"github.com/clinker-go/clinker/core/internal/op/output"
	"github.com/clinker-go/clinker/core/internal/op/reshape"
	"github.com/clinker-go/clinker/core/internal/op/route"
	"github.com/clinker-go/clinker/core/internal/op/source"
	"github.com/clinker-go/clinker/core/internal/op/transform"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// operators has the function that plans each type of node.
var operators = map[string]func(*bind.Builder){
	"source":    source.Bind,
	"transform": transform.Bind,
	"route":     route.Bind,
	"merge":     merge.Bind,
	"output":    output.Bind,
	"aggregate": aggregate.Bind,
	"combine":   combine.Bind,
	"reshape":   reshape.Bind,
	"cull":      cull.Bind,
	"envelope":  envelope.Bind,
}

// Options are what the command line adds to a pipeline file. A zero value leaves the matter to the file.
type Options struct {
	bind.Site
	MemoryLimit int64
	Threads     int
	RulesPath   string
	Channel     *overlay.Channel
	Partition   plan.Partition
	// ChunkBytes replaces the size of chunks, for tests.
	ChunkBytes int
}

type compiler struct {
	*bind.Context
	opts Options
	// declared counts the nodes so far.
	declared int
	// failed has the nodes that were refused, or that read one that was.
	failed map[*plan.Node]bool
	// graphs has the file that each node is in, and ports has the nodes that stand in for the ports of calls.
	graphs map[*plan.Node]*graph
	ports  map[*plan.Node]*port
	// feeds is like the reads of all the graphs, but leads through the stand-ins, into calls and out of them.
	feeds       map[*plan.Node][]*plan.Node
	definitions definitions
	// channel is empty if there is none. applied has those of its keys that some call has taken.
	channel *overlay.Channel
	applied map[config.Text]bool
}

// Compile returns the plan, or nil if the list holds an error. The pipeline may have nodes that failed to load.
func Compile(cfg *config.Pipeline, opts Options) (*plan.Plan, diag.List) {
	p := &plan.Plan{Config: cfg, Routes: []string{""}, Partition: opts.Partition}
	p.MemoryLimit = cmp.Or(opts.MemoryLimit, int64(cfg.Settings.Memory.Limit), defaultLimit)
	c := &compiler{Context: &bind.Context{Site: opts.Site, Plan: p}, opts: opts, failed: map[*plan.Node]bool{}}
	c.graphs, c.ports, c.feeds = map[*plan.Node]*graph{}, map[*plan.Node]*port{}, map[*plan.Node][]*plan.Node{}
	c.definitions.byFile, c.applied = map[string]*definition{}, map[config.Text]bool{}
	c.channel = cmp.Or(opts.Channel, &overlay.Channel{})
	p.Channel = c.channel.Name
	c.openRules()
	c.loadLogRules()
	scope := &bind.Scope{Dir: cfg.Dir(), Constants: c.vars()}
	c.overlayConstants(scope)
	top := c.declare(cfg.Nodes, scope, nil)
	c.overlayVariables(scope)
	c.checkChannel()
	p.Retracts = slices.ContainsFunc(p.Sources, (*plan.Source).ByDocument)
	p.MayRetract = p.Keyed() || p.Retracts
	c.bindAll(top)
	p.Nodes = top.listed()
	c.checkWhole()
	c.planLetters()
	if p.Partition.Count > 0 && !c.Problems.HasErrors() && len(c.failed) == 0 {
		c.Problems = append(c.Problems, deal.Cut(p)...)
	}
	if c.Problems.HasErrors() || len(c.failed) > 0 {
		return nil, c.Problems
	}
	c.warnUnread()
	c.size()
	c.finish()
	return p, c.Problems
}

func (c *compiler) errorf(code string, at diag.Span, format string, args ...any) *diag.Diagnostic {
	return c.report(diag.Errorf(code, at, format, args...))
}

func (c *compiler) report(d *diag.Diagnostic) *diag.Diagnostic {
	c.Problems = append(c.Problems, d)
	return d
}

func (c *compiler) vars() map[string]bind.Constant {
	constants := map[string]bind.Constant{}
	for _, v := range c.Plan.Config.Settings.Vars {
		switch name := v.Key.String(); {
		case !config.IsIdentifier(name):
			c.errorf("E000", v.Key.Span(), "%q cannot be the name of a variable", name).Helpf("use letters, digits and _, and start with a letter")
		case v.Value.TypeName == "":
			c.errorf("E000", v.Key.Span(), "the variable %q has neither a value nor a type", name).Helpf("write a value, or {type: string}")
		}
		constants[v.Key.String()] = bind.Constant{Type: v.Value.Type, Value: v.Value.Default, Dir: c.Plan.Config.Dir()}
	}
	return constants
}

// beside returns a path that is relative to the pipeline's folder as one from the working directory.
func (c *compiler) beside(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(c.Plan.Config.Dir(), path)
}

func (c *compiler) openRules() {
	written := c.Plan.Config.Settings.RulesPath
	if written.Given() && c.opts.RulesPath == "" {
		if refusal := discover.CheckPath(written.String(), c.Abs(c.Plan.Config.Dir()), c.AllowAbsolute); refusal != nil {
			c.errorf(refusal.Code, written.Span(), "rules_path: %s", refusal.Message).Help = refusal.Help
		}
	}
	c.Modules = cxl.NewLibrary(cmp.Or(c.opts.RulesPath, c.beside(cmp.Or(written.String(), "rules"))))
}

func (c *compiler) loadLogRules() {
	rules := c.Plan.Config.Settings.LogRules
	if c.LogRules = rules.Rules; !rules.File.Given() {
		return
	}
	path := c.beside(rules.File.String())
	data, err := strictyaml.ReadFile(path)
	if err != nil {
		c.report(config.Unreadable("E000", rules.File.Span(), "log rules", path, err))
		return
	}
	doc, problems := strictyaml.Parse(path, data, strictyaml.Options{})
	d := strictyaml.Decoder{Problems: problems}
	if doc != nil {
		d.Fields(doc.Root, &rules)
	}
	c.LogRules, c.Problems = rules.Rules, append(c.Problems, d.Problems...)
}
