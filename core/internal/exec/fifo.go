package exec

import (
	"context"
	"sync"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

// fifo is an output that is a named pipe or a device. Opening it, like writing to it, may block for good, so each call
// is given up on when the context ends.
type fifo struct {
	vfs.File
	writer patientWriter
}

func (f *fifo) Write(p []byte) (int, error) { return f.writer.Write(p) }

func openFIFO(ctx context.Context, fsys vfs.FS, name string) (vfs.File, error) {
	var (
		mu     sync.Mutex
		opened vfs.File
		late   bool
	)
	_, err := await(ctx, func() (int, error) {
		f, err := fsys.Append(name)
		mu.Lock()
		defer mu.Unlock()
		if err == nil && late {
			return 0, f.Close()
		}
		if err == nil {
			opened = f
		}
		return 0, err
	})
	mu.Lock()
	defer mu.Unlock()
	if late = true; opened == nil {
		return nil, err
	}
	return &fifo{opened, patientWriter{ctx: ctx, w: opened}}, nil
}
