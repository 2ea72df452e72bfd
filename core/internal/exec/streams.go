package exec

import (
	"context"
	"io"
	"slices"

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

const pipeBuffer = 256 << 10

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
		p.buffer = make([]byte, pipeBuffer)
	}
	n, err := await(p.ctx, func() (int, error) { return p.r.Read(p.buffer[:min(len(into), len(p.buffer))]) })
	return copy(into, p.buffer[:n]), err
}

// patientWriter writes to a pipe whose reader may have stopped reading. It has a buffer of its own, since a write that
// was given up on may outlast the run's memory.
type patientWriter struct {
	ctx    context.Context
	w      io.Writer
	buffer []byte
}

func (p *patientWriter) Write(data []byte) (written int, err error) {
	for piece := range slices.Chunk(data, pipeBuffer) {
		if err := p.ctx.Err(); err != nil {
			return written, err
		}
		p.buffer = append(p.buffer[:0], piece...)
		n, err := await(p.ctx, func() (int, error) { return p.w.Write(p.buffer) })
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}
