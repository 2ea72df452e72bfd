package deadletter

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/clinker-go/clinker/core/internal/fault"
)

// Settings is the error_handling block, as far as it concerns dead letters.
type Settings struct {
	// Path is the main file, or "" for none.
	Path                       string
	WithReason, WithRow, Excel bool
	Rate                       Rate
	// MaxShare is type_error_threshold, or nil.
	MaxShare *float64
	// Sources has an item for each Source of the plan.
	Sources []SourceSettings
}

// SourceSettings is one Source's per_source block.
type SourceSettings struct {
	Path string
	Rate Rate
}

// Rate is a max_rate, which is 0 if there is none, and the fewest records for it to apply.
type Rate struct {
	Max        float64
	MinRecords int64
}

func (r Rate) brokenBy(entries, records int64) bool {
	return r.Max > 0 && records > 0 && records >= r.MinRecords && float64(entries)/float64(records) >= r.Max
}

// Paths returns the paths of all the files.
func (s *Settings) Paths() []string {
	var paths []string
	for _, source := range append([]SourceSettings{{Path: s.Path}}, s.Sources...) {
		if source.Path != "" {
			paths = append(paths, source.Path)
		}
	}
	return paths
}

// WantsCells reports whether some file shows the cells of its entries.
func (s *Settings) WantsCells() bool { return s.WithRow && len(s.Paths()) > 0 }

// ErrThreshold stops a run that has more entries than its threshold. [Collector.Stopped] turns it into a fault.
var ErrThreshold = errors.New("too many dead letters")

// Stopped returns the fault of a run that ended with [ErrThreshold].
func (c *Collector) Stopped() error {
	if err := c.resolve(); err != nil {
		return err
	}
	return c.withSamples(c.overThreshold())
}

func (c *Collector) overThreshold() *fault.Error {
	return fault.New(fault.Data, "E315", "more than %d records were dead-lettered, which is the limit of --error-threshold", c.threshold)
}

func (c *Collector) brokenLimit(total int64) *fault.Error {
	entries := c.counts.Total
	share := func(entries, records int64) string {
		return fmt.Sprintf("%d dead letters for %d records, a share of %.4g,", entries, records, float64(entries)/float64(records))
	}
	for i, source := range c.run.Sources {
		if rate, own := c.settings.Sources[i].Rate, c.counts.BySource[i]; rate.brokenBy(own, source.Rows()) {
			return fault.New(fault.Data, "E316", "source %q has %s which reaches its max_rate of %g", source.Node.Name, share(own, source.Rows()), rate.Max)
		}
	}
	switch limit := c.settings.MaxShare; {
	case c.settings.Rate.brokenBy(entries, total):
		return fault.New(fault.Data, "E315", "the run has %s which reaches dlq.max_rate of %g", share(entries, total), c.settings.Rate.Max)
	case limit != nil && entries > 0 && float64(entries)/float64(total) > *limit:
		return fault.New(fault.Data, "E315", "the run has %s which is over type_error_threshold of %g", share(entries, total), *limit)
	case c.threshold > 0 && entries > c.threshold:
		return c.overThreshold()
	}
	return nil
}

const samples = 5

// withSamples adds the first entries to a broken limit's message, since no file will show them.
func (c *Collector) withSamples(broken *fault.Error) error {
	shown := 0
	err := c.each(func(e *entry, _ []byte) (bool, error) {
		broken.Message += "\n  " + c.describe(e)
		shown++
		return shown < samples, nil
	})
	return cmp.Or(err, error(broken.Helpf("nothing was published; mend the input, or raise the limit to get the dead-letter file")))
}

func (c *Collector) describe(e *entry) string {
	return fmt.Sprintf("%s: %s at %s: %q", c.run.Describe(e.origin), e.category, e.stage, e.detail)
}
