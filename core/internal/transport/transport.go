// Package transport holds what the Sources that read no files have in common. Each kind is a package below it, with a
// struct for its YAML keys and a [format.Input] whose Open ignores the reader and fetches the records itself.
package transport

import (
	"context"
	"io"
	"math"
	"strings"
	"sync/atomic"
	"time"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/spill"
)

// Session is what a transport needs of one run.
type Session struct {
	// Context ends when the run is abandoned, which must stop any wait.
	Context context.Context
	// Source is the node's name.
	Source string
	Spill  spill.Context
	Warn   func(message string)
	// BytesRead counts what has been received.
	BytesRead *atomic.Int64
	// Preview, if positive, is the number of records after which nobody is listening.
	Preview int64
}

// Fail returns the error that ends a read. It keeps only the text of a cause, without the secrets, because the errors
// of clients and drivers can hold a whole URL or configuration.
func (s *Session) Fail(code, message string, secrets []string) *fault.Error {
	if s.Context.Err() != nil {
		return fault.From(context.Cause(s.Context), fault.Interrupted)
	}
	return fault.New(fault.IO, code, "%s", Scrub(message, secrets)).In(s.Source)
}

// shortestSecret keeps a one-letter password from being spelt out by the gaps that it would leave in a message.
const shortestSecret = 4

// Scrub hides secrets in text that came from elsewhere.
func Scrub(text string, secrets []string) string {
	for _, secret := range secrets {
		if len(secret) >= shortestSecret {
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	return text
}

// Timeout returns the duration of a timeout_secs key.
func Timeout(seconds config.Positive) time.Duration {
	if seconds == 0 {
		return 30 * time.Second
	}
	return time.Duration(min(int64(seconds), math.MaxInt32)) * time.Second
}

// NoFile stands in for the file of a Source that has a transport.
var NoFile io.ReadCloser = io.NopCloser(io.MultiReader())
