package outfile

import (
	"io"

	"github.com/clinker-go/clinker/core/internal/publish"
)

// part is one document on its way out.
type part struct {
	index int           // in Writer.files
	file  *publish.File // nil for standard output and previews
	dst   io.Writer
	zip   *compressor // between dst and file, if the part is compressed as it is written
	late  *codec      // set if the part is compressed when it is complete
	buf   []byte

	header  bool
	begun   bool
	opening int64 // bytes before the first record
	records int64
	bytes   int64 // before compression
}

// streams reports whether someone may be reading the part as it is written.
func (p *part) streams() bool { return p.file == nil || p.file.InPlace() }

// begin writes what comes before a part's first record.
func (w *Writer) begin(p *part) error {
	w.scratch = w.enc.Begin(w.scratch[:0], p.header)
	p.begun, p.opening = true, int64(len(w.scratch))
	return w.put(p, w.scratch)
}

// put appends data to a part. Large data is not copied.
func (w *Writer) put(p *part, data []byte) error {
	p.bytes += int64(len(data))
	large := len(data) >= bufferBytes/2
	if large || len(p.buf)+len(data) > bufferBytes {
		if err := w.flush(p); err != nil {
			return err
		}
	}
	if large {
		return w.send(p, data)
	}
	if need := len(p.buf) + len(data); need > cap(p.buf) {
		if err := w.grow(p, min(max(2*cap(p.buf), need, 256), bufferBytes)); err != nil {
			return err
		}
	}
	p.buf = append(p.buf, data...)
	return nil
}

// grow enlarges a buffer. If the Output is over its share, it first writes out and frees the others.
func (w *Writer) grow(p *part, size int) error {
	if w.buffered+size-cap(p.buf) > w.opts.Budget.bufferShare() {
		for _, l := range w.lanes {
			if other := l.part; other != nil && other != p {
				if err := w.flush(other); err != nil {
					return err
				}
				w.setBuffer(other, nil)
			}
		}
	}
	w.setBuffer(p, append(make([]byte, 0, size), p.buf...))
	return nil
}

func (w *Writer) setBuffer(p *part, buf []byte) {
	change := cap(buf) - cap(p.buf)
	w.buffered += change
	w.memory.Add(int64(change))
	p.buf = buf
}

func (w *Writer) flush(p *part) error {
	if len(p.buf) == 0 {
		return nil
	}
	data := p.buf
	p.buf = p.buf[:0]
	return w.send(p, data)
}

func (w *Writer) send(p *part, data []byte) error {
	n, err := p.dst.Write(data)
	if err == nil && n < len(data) {
		err = io.ErrShortWrite
	}
	if err != nil {
		return err
	}
	return w.keepOpen(p)
}

// keepOpen makes p the Output's one open file, or suspends it if the run has too many.
func (w *Writer) keepOpen(p *part) error {
	previous := w.open
	switch {
	case previous == p || p.streams():
		return nil
	case previous != nil:
		w.open = p
		return previous.file.Suspend()
	case w.opts.Budget.takeFile():
		w.open = p
		return nil
	}
	return p.file.Suspend()
}

// finish completes a lane's document and closes its file.
func (w *Writer) finish(l *lane) error {
	p := l.part
	if p.begun {
		w.scratch = w.enc.End(w.scratch[:0])
	} else {
		w.scratch = w.enc.Empty(w.scratch[:0], p.header)
	}
	if err := w.put(p, w.scratch); err != nil {
		return err
	}
	if err := w.flush(p); err != nil {
		return err
	}
	w.setBuffer(p, nil)
	l.part = nil
	done := &w.files[p.index]
	done.Records, done.Bytes = p.records, p.bytes
	if p.file == nil {
		return nil
	}
	if err := w.finishCompression(p); err != nil {
		return err
	}
	if w.open == p {
		w.open = nil
		w.opts.Budget.open.Add(-1)
	}
	done.Bytes = p.file.Size()
	return p.file.Close()
}

func (w *Writer) finishCompression(p *part) error {
	switch {
	case p.zip != nil:
		return w.retire(p.zip)
	case p.late == nil:
		return nil
	}
	return p.file.Rewrite(func(dst io.Writer, src io.Reader) error {
		z, err := w.compressorTo(p.late, dst)
		if err != nil {
			return err
		}
		if _, err := io.Copy(z, src); err != nil {
			return err
		}
		return w.retire(z)
	})
}
