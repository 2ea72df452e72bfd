package rows

import (
	"io"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
)

// Serial returns a head whose rows are picked one by one. next appends one row of the given shape to dst, and reports
// false when there is none left. Only the picking is serial: workers decode the rows, and take them on from there.
func Serial(run *flow.Run, shape Shape, next func(dst []byte) ([]byte, bool, error)) flow.Head {
	return &serialHead{run: run, shape: shape, next: next}
}

type serialHead struct {
	run   *flow.Run
	shape Shape
	next  func(dst []byte) ([]byte, bool, error)
	ended bool
}

func (h *serialHead) NewReader() flow.Reader {
	return &serialReader{head: h, rows: h.run.NewEmitter(h.shape.Width, nil)}
}

type serialReader struct {
	head *serialHead
	flow.Buffer
	rows flow.Emitter
}

func (r *serialReader) Next() (int, error) {
	h := r.head
	r.Reset(h.run)
	for !h.ended && len(r.B) < h.run.Plan.ChunkBytes {
		encoded, more, err := h.next(r.B)
		if err != nil {
			return 0, err
		}
		r.B, h.ended = encoded, !more
	}
	if len(r.B) == 0 {
		return 0, io.EOF
	}
	return len(r.B), nil
}

func (r *serialReader) Run(_ *flow.Worker, out []flow.Stage) (err error) {
	r.rows.Next = out[0]
	for rest := r.B; err == nil && len(rest) > 0; err = r.rows.Ready() {
		rest = rowcodec.DecodeRow(rest, r.rows.Add(), r.head.shape.Slots, &r.rows.Arena)
	}
	return r.rows.Stop(err)
}

func (*serialReader) Close() {}
