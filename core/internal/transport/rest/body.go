package rest

import (
	"hash/maphash"
	"io"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/core/internal/transport"
)

const (
	maxBodyBytes = 64 << 20
	// maxHeldBytes is the most of a body that waits in memory.
	maxHeldBytes = 2 << 20
	blockBytes   = 64 << 10
)

// body holds one response, which can be read again and again.
type body struct {
	blocks *spool.Spool
	buffer *spill.Buffer
	held   int
	digest maphash.Hash
}

func newBody(s *transport.Session) *body {
	blocks := spool.New(s.Spill, s.Source, memory.Buffer)
	return &body{blocks: blocks, buffer: blocks.NewBuffer()}
}

func (b *body) size() int64 { return b.blocks.Bytes() }

func (b *body) reset() {
	b.blocks.Reset()
	b.digest.Reset()
	b.held = 0
}

func (b *body) add(block []byte) error {
	b.blocks.Append(block)
	_, _ = b.digest.Write(block) // it cannot fail
	if b.held += len(block); b.held <= maxHeldBytes {
		return nil
	}
	b.held = 0
	return b.blocks.Spill()
}

// open starts at the first byte. The reader that it returned before must not be used again.
func (b *body) open() io.Reader { return &bodyReader{blocks: b.blocks.NewReader(), buffer: b.buffer} }

type bodyReader struct {
	blocks *spool.Reader
	buffer *spill.Buffer
	unread []byte
}

func (r *bodyReader) Read(p []byte) (n int, err error) {
	if len(r.unread) == 0 {
		if r.unread, err = r.blocks.Next(r.buffer); err != nil {
			return 0, err
		}
	}
	n = copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}
