package deal

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
)

// spread is how the rows on a port lie among the parts.
type spread struct {
	// split says that each row is in one part. Otherwise every part has them all.
	split bool
	// byFile says that all the rows of a file are in one part, and dealtFiles that some Source upstream deals its files.
	byFile, dealtFiles bool
	// keys are the columns whose value decides a row's part.
	keys []string
	// empty marks a composition's port that nothing feeds.
	empty bool
}

func (s spread) keyAmong(columns []string) bool {
	return slices.ContainsFunc(s.keys, func(key string) bool { return slices.Contains(columns, key) })
}

// emitting returns the spread after some columns are set, of which copies names those that only copy another.
func (s spread) emitting(emits []plan.Column, copies map[string]string, othersStay bool) spread {
	var keys []string
	for _, key := range s.keys {
		if othersStay && !slices.ContainsFunc(emits, func(c plan.Column) bool { return c.Name == key }) {
			keys = append(keys, key)
		}
	}
	for _, emit := range emits {
		if from, ok := copies[emit.Name]; ok && slices.Contains(s.keys, from) {
			keys = append(keys, emit.Name)
		}
	}
	s.keys = keys
	return s
}

func (d *dealer) of(port *plan.Port) spread {
	switch step := port.Step; {
	case step.Node.Config.Type != "composition":
		return d.ofNode(step.Node)
	case len(step.Inputs) == 0:
		return spread{empty: true}
	default:
		return d.of(step.Inputs[0].Port)
	}
}

func (d *dealer) ofNode(node *plan.Node) spread {
	s, known := d.spreads[node]
	if !known {
		s = d.prove(node)
		d.spreads[node] = s
	}
	return s
}

func (d *dealer) prove(node *plan.Node) spread {
	var in spread
	if len(node.Inputs) > 0 {
		in = d.of(node.Inputs[0])
	}
	switch cfg := node.Config.Config.(type) {
	case *config.Source:
		return d.source(node)
	case *config.Merge:
		return d.merge(node, cfg)
	case *config.Combine:
		return d.combine(node)
	case *config.Transform:
		if len(node.Inputs) > 1 && node.Reach.Windowed && d.of(node.Inputs[1]).split {
			d.refuse(node, "looks rows up in a source that is dealt among the parts", "read the lookup file through a source of its own, and leave that out of --partition-by")
		}
	}
	// Even where every part has all the rows, a counter has only that part's share of the other Sources.
	if d.checkMentions(node, in); !in.split {
		return in
	}
	switch cfg := node.Config.Config.(type) {
	case *config.Transform:
		return d.transform(node, cfg, in)
	case *config.Aggregate:
		return d.aggregate(node, cfg, in)
	case *config.Cull:
		d.needKey(node, in, "groups rows", config.Strings(cfg.PartitionBy))
	case *config.Reshape:
		d.needKey(node, in, "groups rows", config.Strings(cfg.PartitionBy))
		return in.emitting(rewritten(cfg), nil, true)
	case *config.Envelope:
		if computes := len(cfg.Header)+len(cfg.Footer) > 0 || len(node.Inputs) > 1; cfg.Strategy == "concat" || computes && !in.byFile {
			d.refuse(node, "needs all the records of a frame", "deal files, not rows, and keep `strategy: preserve`")
		}
	case *config.Output:
		if node.Reach.Framed && !in.byFile {
			d.refuse(node, "writes frames, whose records would fall in different parts", "deal files, not rows")
		}
		if cfg.IncludeKeys && node.Inputs[0].Relaxed {
			d.refuse(node, "writes the keys of a relaxed aggregate, which number the groups of the whole run", "remove include_correlation_keys")
		}
	}
	return in
}

func (d *dealer) needKey(node *plan.Node, in spread, does string, columns []string) {
	if in.keyAmong(columns) {
		return
	}
	by := " over its whole input"
	if len(columns) > 0 {
		by = " by " + strings.Join(columns, ", ")
	}
	d.refuse(node, does+by+", and those rows would fall in different parts", suggestion(node.Inputs[0], columns))
}

func (d *dealer) checkMentions(node *plan.Node, in spread) {
	for _, name := range slices.Compact(slices.Sorted(slices.Values(node.Mentions))) {
		switch {
		case strings.HasPrefix(name, "$pipeline."):
			d.refuse(node, "reads "+name+", which counts the records of all the parts", "no key would work; use $source.row, and deal rows")
		case in.dealtFiles && (name == "$source.row" || name == "$source.count" || name == plan.FirstFile):
			d.refuse(node, "reads "+name+", which depends on the files of the other parts", "deal rows with --partition-by SOURCE.COLUMN, so that every part reads all the files")
		}
	}
}

func (d *dealer) source(node *plan.Node) spread {
	switch source := node.Outputs[0].Sources[0]; source.Deal {
	case plan.ByFile:
		return spread{split: true, byFile: true, dealtFiles: true}
	case plan.ByRow:
		return spread{split: true, keys: []string{d.plan.Partition.By[node.Name]}}
	}
	return spread{}
}

func (d *dealer) merge(node *plan.Node, cfg *config.Merge) spread {
	all := spread{empty: true}
	for _, port := range node.Inputs {
		switch in := d.of(port); {
		case in.empty:
		case all.empty:
			all = in
		case in.split != all.split:
			d.refuse(node, "mixes rows that are dealt with rows that every part has", "name all of its sources in --partition-by, or none")
		default:
			all.byFile, all.dealtFiles = all.byFile && in.byFile, all.dealtFiles || in.dealtFiles
			all.keys = slices.DeleteFunc(slices.Clone(all.keys), func(key string) bool { return !slices.Contains(in.keys, key) })
		}
	}
	if all.split && cfg.Seed != nil {
		d.refuse(node, "has an interleave_seed, whose order depends on all the rows", "remove the seed")
	}
	return all
}

func (d *dealer) transform(node *plan.Node, cfg *config.Transform, in spread) spread {
	for _, column := range node.Reach.Distinct {
		switch column {
		case "*":
			d.needKey(node, in, "drops duplicates", node.Inputs[0].Names(plan.Data))
		case "":
			d.refuse(node, "drops duplicates by a computed key, and those rows would fall in different parts", "use `distinct by` a column that the rows are dealt by")
		default:
			d.needKey(node, in, "drops duplicates", []string{column})
		}
	}
	for _, v := range node.Reach.Writes {
		if v.Scope == "pipeline" || v.Scope == "source" && !in.byFile {
			d.refuse(node, "writes $"+v.Scope+"."+v.Name+", whose value depends on the rows of other parts",
				"compute it in an init transform, from a source of its own")
		}
	}
	if w := cfg.Window; node.Reach.Windowed && len(node.Inputs) == 1 {
		if columns := config.Strings(w.GroupBy); w.On.Given() && !slices.Equal(columns, []string{w.On.String()}) {
			d.refuse(node, "looks rows up in its own input, which is dealt among the parts", "give the window a `source` of its own")
		} else {
			d.needKey(node, in, "has a window that groups rows", columns)
		}
	}
	return in.emitting(node.Emits, node.Reach.Copies, true)
}

func (d *dealer) aggregate(node *plan.Node, cfg *config.Aggregate, in spread) spread {
	columns := config.Strings(cfg.GroupBy)
	switch {
	case cfg.TimeWindow != nil:
		d.refuse(node, "has a time window, whose watermark depends on the rows of all the parts", "no key would work; group by a column that holds the window instead")
	case !node.Reach.PerDocument || !in.byFile:
		d.needKey(node, in, "groups rows", columns)
	}
	in.byFile, in.keys = false, slices.DeleteFunc(slices.Clone(in.keys), func(key string) bool { return !slices.Contains(columns, key) })
	node.Dealt = true
	return in.emitting(node.Emits, nil, true)
}

func rewritten(cfg *config.Reshape) []plan.Column {
	var columns []plan.Column
	for _, rule := range cfg.Rules {
		entries := rule.Mutate.Set
		if rule.Synthesize != nil {
			entries = slices.Concat(entries, rule.Synthesize.Overrides)
		}
		for _, entry := range entries {
			columns = append(columns, plan.Column{Name: entry.Key.String()})
		}
	}
	return columns
}

func (d *dealer) combine(node *plan.Node) spread {
	join := node.Join
	driver := d.of(join.Driver.Port)
	for _, build := range join.Builds {
		side := d.of(build.Port)
		if !side.split || slices.ContainsFunc(build.Pairs, func(p plan.JoinPair) bool {
			return driver.split && slices.Contains(driver.keys, p.Driver) && slices.Contains(side.keys, p.Build)
		}) {
			continue
		}
		help := "read the build side through a source that feeds nothing else and is not in --partition-by, so that every part has all of it"
		if len(build.Pairs) > 0 {
			help = "deal both sides by the join key (" + join.Driver.Qualifier + "." + build.Pairs[0].Driver + " and " + build.Qualifier + "." + build.Pairs[0].Build + "), or " + help
		}
		d.refuse(node, "would miss the matches in "+build.Qualifier+" that fall in other parts", help)
	}
	if d.checkMentions(node, driver); !driver.split {
		return driver
	}
	if node.Outputs[0].KeyIsBorrowed {
		d.refuse(node, "gives its rows a correlation key that is not their own source's, so one group would span the parts", "use `propagate_ck: driver`")
	}
	return driver.emitting(node.Emits, node.Reach.Copies, join.Match == "collect")
}
