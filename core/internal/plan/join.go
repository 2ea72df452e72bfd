package plan

// The algorithms of a Combine, as --explain and the metrics spell them.
const (
	HashJoin      = "hash_build_probe"
	GraceJoin     = "grace_hash"
	MergeJoin     = "sort_merge"
	RangeJoin     = "iejoin"
	HashRangeJoin = "hash_partition_iejoin"
)

// Join is how a Combine is carried out.
type Join struct {
	Driver JoinInput
	// Builds are in the order in which they are joined.
	Builds []JoinBuild
	// Match, OnMiss and Propagate are the keys of those names, with their defaults filled in.
	Match, OnMiss, Propagate string
	// Budget is the most bytes of build tables that stay in memory.
	Budget int64
}

// JoinInput is one side of a Combine.
type JoinInput struct {
	Qualifier string
	Port      *Port
}

// JoinBuild is a build side, and the part of `where` that applies when it is joined.
type JoinBuild struct {
	JoinInput
	Strategy string
	// Links are the equalities and the ranges, as they were written, and Residuals the other conjuncts.
	Links     []JoinLink
	Residuals []string
	// Pairs are those equalities that are between a column of the driver and one of the build side.
	Pairs []JoinPair
}

// JoinPair names two columns that must be equal.
type JoinPair struct{ Driver, Build string }

// JoinLink compares an expression over one input with one over another.
type JoinLink struct{ Left, Op, Right string }

// bytesPerColumn is what a cell and its separator are taken to need in a file.
const bytesPerColumn = 10

// EstimatedRows guesses the Source's number of records from the sizes of its files. It reports false if those are unknown.
func (s *Source) EstimatedRows() (int64, bool) {
	perRow := int64(max(len(s.Port.WithRole(Data)), 1) * bytesPerColumn)
	return (s.Bytes() + perRow - 1) / perRow, s.Bytes() > 0
}

// EstimatedRows is the sum of [Source.EstimatedRows] over the Sources of the rows. It knows nothing of filters, and
// reports false behind an Aggregate.
func (l *Layout) EstimatedRows() (rows int64, known bool) {
	for _, source := range l.Sources {
		n, ok := source.EstimatedRows()
		if rows += n; !ok {
			return 0, false
		}
	}
	return rows, l.Aggregate == nil && len(l.Sources) > 0
}
