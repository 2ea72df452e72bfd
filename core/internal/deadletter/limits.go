package deadletter

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/clinker-go/clinker/core/internal/fault"
)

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
		if rate, own := c.settings.Sources[i].Rate, c.counts.BySource[i]; rate.BrokenBy(own, source.Own()) {
			return fault.New(fault.Data, "E316", "source %q has %s which reaches its max_rate of %g", source.Node.Name, share(own, source.Own()), rate.Max)
		}
	}
	switch limit := c.settings.MaxShare; {
	case c.settings.Rate.BrokenBy(entries, total):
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
