package command

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"
)

// sameSignal is how long a repeat is taken for an echo of the first signal. timeout(1), for one, signals both the process
// and its group, and that must not cost the run its clean-up and its metrics.
const sameSignal = 50 * time.Millisecond

// onSignal returns a context that ends at the first SIGINT or SIGTERM. A second one ends the process.
func onSignal(parent context.Context) (ctx context.Context, stop func()) {
	// With this, a write to a closed pipe is an error that the run can clean up after.
	signal.Ignore(syscall.SIGPIPE)
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		if s, ok := <-signals; ok {
			cancel(fmt.Errorf("signal: %v", s))
		}
		first := time.Now()
		for range signals {
			if time.Since(first) > sameSignal {
				os.Exit(exitInterrupted)
			}
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
		cancel(nil)
	}
}

// limitHeap keeps the Go heap to a part of the memory limit. The engine's large stores are mapped outside it.
func limitHeap(limit int64) { debug.SetMemoryLimit(limit * 3 / 8) }
