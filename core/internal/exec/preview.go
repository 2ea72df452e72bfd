package exec

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"syscall"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/spool"
)

// heldBlock is the most bytes of an Output that are read back at once.
const heldBlock = 64 << 10

// preview keeps each Output's bytes, in spools that spill, until the run is over. So they come in file order whatever
// order the tasks ran in, and a preview that fails prints nothing, as a run that fails publishes nothing.
type preview struct {
	run  *flow.Run
	held map[*plan.Node]*spool.Spool
}

func (e *execution) startPreview() *preview {
	p := &preview{run: e.run, held: map[*plan.Node]*spool.Spool{}}
	for _, output := range e.plan.Outputs {
		p.held[output.Node] = spool.New(e.run.Spill(1), output.Node.Name, memory.Buffer)
	}
	e.run.Preview = &flow.Preview{Records: e.PreviewRecords, Output: func(node *plan.Node) io.Writer { return spoolWriter{p.held[node]} }}
	return p
}

type spoolWriter struct{ *spool.Spool }

func (w spoolWriter) Write(data []byte) (int, error) {
	for block := range slices.Chunk(data, heldBlock) {
		w.Append(block)
	}
	return len(data), nil
}

func (p *preview) print() error {
	outputs, midLine := p.run.Plan.Outputs, false
	for _, output := range outputs {
		if len(outputs) > 1 {
			header := fmt.Sprintf("==> %s <==\n", output.Node.Name)
			if midLine {
				header = "\n" + header
			}
			if err := p.write([]byte(header)); err != nil {
				return err
			}
		}
		held := p.held[output.Node]
		reader, buffer := held.NewReader(), held.NewBuffer()
		midLine = false
		for range held.Len() {
			block, err := reader.Next(buffer)
			if err == nil {
				err = p.write(block)
			}
			if err != nil {
				return err
			}
			midLine = block[len(block)-1] != '\n'
		}
	}
	return nil
}

func (p *preview) write(data []byte) error {
	_, err := p.run.Stdout.Write(data)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.EPIPE):
		return fault.New(fault.PipeClosed, "", "standard output was closed: %w", err)
	}
	return fault.New(fault.IO, "", "cannot write the preview: %w", err)
}

func (p *preview) close() {
	for _, held := range p.held {
		held.Close()
	}
}
