package command

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
)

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
		if _, ok := <-signals; ok {
			os.Exit(exitInterrupted)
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
