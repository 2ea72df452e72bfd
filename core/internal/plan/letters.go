package plan

// Letters is the error_handling block, as far as it concerns dead letters.
type Letters struct {
	// Path is the main file, or "" for none.
	Path                       string
	WithReason, WithRow, Excel bool
	Rate                       Rate
	// MaxShare is type_error_threshold, or nil.
	MaxShare *float64
	// Sources has an item for each Source of the plan.
	Sources []SourceLetters
}

// SourceLetters is one Source's per_source block.
type SourceLetters struct {
	Path string
	Rate Rate
}

// Rate is a max_rate, which is 0 if there is none, and the fewest records for it to apply.
type Rate struct {
	Max        float64
	MinRecords int64
}

// BrokenBy reports whether so many entries for so many records reach the rate.
func (r Rate) BrokenBy(entries, records int64) bool {
	return r.Max > 0 && records > 0 && records >= r.MinRecords && float64(entries)/float64(records) >= r.Max
}

// Paths returns the paths of all the files.
func (s *Letters) Paths() []string {
	var paths []string
	for _, source := range append([]SourceLetters{{Path: s.Path}}, s.Sources...) {
		if source.Path != "" {
			paths = append(paths, source.Path)
		}
	}
	return paths
}

// WantsCells reports whether some file shows the cells of its entries.
func (s *Letters) WantsCells() bool { return s.WithRow && len(s.Paths()) > 0 }
