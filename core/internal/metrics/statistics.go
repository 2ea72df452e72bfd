package metrics

// statistics is what the run measured, where the plan had only estimates.
type statistics struct {
	// SourceRows has null for all the Sources of a run that stopped early, since its counts are not their sizes.
	SourceRows map[string]*int64 `json:"source_rows"`
	BuildSides []buildSide       `json:"build_sides"`
}

type buildSide struct {
	Node     string     `json:"node"`
	Input    string     `json:"input"`
	Key      string     `json:"key"`
	Rows     int64      `json:"rows"`
	Distinct int64      `json:"distinct_keys"`
	Heavy    []heavyKey `json:"heavy_hitters"`
	Filter   *filter    `json:"membership_filter"`
}

type heavyKey struct {
	Value *string `json:"value"`
	Rows  int64   `json:"rows_at_least"`
}

type filter struct {
	Bits     int64 `json:"bits"`
	Probes   int64 `json:"probes"`
	Rejected int64 `json:"rejected_rows"`
}

func (r *Run) statistics() *statistics {
	if len(r.Result.Sources) == 0 {
		return nil
	}
	s := &statistics{SourceRows: map[string]*int64{}}
	for _, source := range r.Result.Sources {
		if s.SourceRows[source.Node.Name] = nil; r.Result.Committing {
			s.SourceRows[source.Node.Name] = &source.Records
		}
	}
	for _, join := range r.Result.Joins {
		side := buildSide{Node: join.Node.Name, Input: join.Input, Key: join.Key, Rows: join.Rows, Distinct: join.Distinct, Heavy: []heavyKey{}}
		for _, key := range join.Heavy {
			heavy := heavyKey{Rows: key.Rows}
			if r.KeyValues {
				heavy.Value = &key.Value
			}
			side.Heavy = append(side.Heavy, heavy)
		}
		if join.FilterBits > 0 {
			side.Filter = &filter{join.FilterBits, join.FilterProbes, join.Rejected}
		}
		s.BuildSides = append(s.BuildSides, side)
	}
	return s
}
