package exec

import (
	"context"
	"io"

	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
)

func (e *execution) openInput(file *discover.File) (io.ReadCloser, error) {
	if file.Path == discover.Stdin {
		return io.NopCloser(&patientReader{ctx: e.run.Abandoned, r: e.Stdin}), nil
	}
	f, err := e.FS.Open(e.copies.Path(*file))
	if err != nil {
		return nil, fault.New(fault.IO, "", "cannot open the input file %s: %w", file.Name, err).Helpf("check that it is still there, and its permissions")
	}
	return f, nil
}

type transfer struct {
	n   int
	err error
}

// await makes a call that may block for good, and gives up on it when ctx ends.
func await(ctx context.Context, call func() (int, error)) (int, error) {
	if ctx.Err() != nil {
		return 0, ctx.Err()
	}
	done := make(chan transfer, 1)
	go func() {
		t := transfer{}
		t.err = flow.Guard(func() (err error) {
			t.n, err = call()
			return err
		})
		done <- t
	}()
	select {
	case t := <-done:
		return t.n, t.err
	case <-ctx.Done():
		return 0, ctx.Err()
	}
}

// patientReader reads a pipe. It has a buffer of its own, since a read that was given up on may still fill it.
type patientReader struct {
	ctx    context.Context
	r      io.Reader
	buffer []byte
}

func (p *patientReader) Read(into []byte) (int, error) {
	if p.buffer == nil {
		p.buffer = make([]byte, 256<<10)
	}
	n, err := await(p.ctx, func() (int, error) { return p.r.Read(p.buffer[:min(len(into), len(p.buffer))]) })
	return copy(into, p.buffer[:n]), err
}

// interruptible writes to a pipe whose reader may have stopped reading.
type interruptible struct {
	ctx context.Context
	w   io.Writer
}

func (i interruptible) Write(p []byte) (int, error) {
	return await(i.ctx, func() (int, error) { return i.w.Write(p) })
}
