package compile

import (
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// planLetters settles where dead letters go, and refuses two writers to one file.
func (c *compiler) planLetters() {
	p, errs := c.Plan, &c.Plan.Config.Errors
	dlq := &errs.DLQ
	floor := config.Or(dlq.MinRecords, 100)
	rate := func(f config.LetterFile) plan.Rate {
		return plan.Rate{Max: config.Or(f.MaxRate, 0), MinRecords: int64(min(config.Or(f.MinRecords, floor), math.MaxInt64))}
	}
	claims := c.claimOutputs()
	p.Letters = plan.Letters{
		Path: c.letterPath(dlq.Path, claims), Rate: rate(dlq.LetterFile), MaxShare: errs.TypeErrorThreshold, Excel: dlq.Excel,
		WithReason: config.Or(dlq.IncludeReason, true), WithRow: config.Or(dlq.IncludeSourceRow, true),
		Sources: make([]plan.SourceLetters, len(p.Sources)),
	}
	var names []string
	for _, source := range p.Sources {
		names = append(names, source.Node.Name)
	}
	for _, entry := range dlq.PerSource {
		if i := slices.Index(names, entry.Key.String()); i >= 0 {
			p.Letters.Sources[i] = plan.SourceLetters{Path: c.letterPath(entry.Value.Path, claims), Rate: rate(entry.Value)}
		} else {
			c.errorf("E317", entry.Key.Span(), "dlq.per_source names %q, which is not a source node", entry.Key).Help = strictyaml.Choices(entry.Key.String(), names)
		}
	}
}

// claim is a file that the run writes. Its node is nil for a dead-letter file.
type claim struct{ node *plan.Node }

func (c *compiler) claimOutputs() map[string]claim {
	claims := map[string]claim{}
	for _, output := range c.Plan.Outputs {
		cfg, path := output.Config(), output.Path.Describe(output.Values)
		// These pick their names as they run, and a device takes any number of writers.
		if cfg.IfExists == "unique_suffix" || output.Path.PerFile() || isDevice(path) {
			continue
		}
		key := c.Abs(path)
		if cfg.Split != nil {
			key += "\x00" + cfg.Split.Naming
		}
		if first, taken := claims[key]; taken {
			c.errorf("E322", cfg.Path.Span(), "the outputs %q and %q both write %s", first.node.Name, output.Node.Name, path).
				Helpf("give one of them another path, or merge their inputs").Node = output.Node.Name
		}
		claims[key] = claim{output.Node}
	}
	return claims
}

func isDevice(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&os.ModeDevice != 0
}

func (c *compiler) letterPath(written config.Text, claims map[string]claim) string {
	part := ""
	if index := c.Plan.Partition.Index; index > 0 {
		part = strconv.Itoa(index)
	}
	path := strings.ReplaceAll(written.String(), "{partition}", part)
	if path == "" || isDevice(path) {
		if written.Given() && path == "" {
			c.errorf("E318", written.Span(), "the dead-letter path is empty").Helpf("name a file, or remove the key")
		}
		return path
	}
	switch first, taken := claims[c.Abs(path)]; {
	case taken && first.node == nil:
		c.errorf("E318", written.Span(), "two dead-letter paths name the file %s", path).Helpf("give each its own file")
	case taken:
		c.errorf("E322", written.Span(), "the dead-letter file %s is also the file of the output %q", path, first.node.Name).Helpf("give it another path")
	}
	for _, source := range c.Plan.Sources {
		for _, file := range source.Files {
			if file.Path == c.Abs(path) {
				c.errorf("E322", written.Span(), "the dead-letter file %s is also an input of the source %q", path, source.Node.Name).
					Helpf("give it another path, or leave it out of the source with `exclude`")
			}
		}
	}
	claims[c.Abs(path)] = claim{}
	return path
}
