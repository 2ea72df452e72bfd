package staging

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"time"

	"lukechampine.com/blake3"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

const chunkBytes = 1 << 20

// A reader streams and hashes files through one buffer.
type reader struct {
	ctx context.Context
	fs  vfs.FS
	buf []byte
}

// digest reads a file once, and gives each chunk to use, if that is not nil.
func (r *reader) digest(path string, use func(chunk []byte) error) (sum string, size int64, err error) {
	f, err := r.fs.Open(path)
	if err != nil {
		return "", 0, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	if r.buf == nil {
		r.buf = make([]byte, chunkBytes)
	}
	hash := blake3.New(digestBytes, nil)
	for r.ctx.Err() == nil {
		n, readErr := f.Read(r.buf)
		if readErr != nil && !errors.Is(readErr, io.EOF) {
			return "", 0, readErr
		}
		if n > 0 && use != nil {
			if err := use(r.buf[:n]); err != nil {
				return "", 0, err
			}
		}
		_, _ = hash.Write(r.buf[:n])
		if size += int64(n); readErr != nil {
			return hex.EncodeToString(hash.Sum(nil)), size, nil
		}
	}
	return "", 0, interrupted(r.ctx)
}

func interrupted(ctx context.Context) error { return fault.From(context.Cause(ctx), fault.Interrupted) }

// restage replaces whatever the entry has by a new copy of at most room bytes. The caller holds the exclusive lock.
func (s source) restage(r *reader, replacing bool, room int64) (m manifest, err error) {
	if err := s.drop(); err != nil {
		return m, err
	}
	if replacing { // a power cut must not pair the old manifest with the new copy
		if err := s.FS.SyncDir(s.Dir); err != nil {
			return m, err
		}
	}
	committed := false
	defer func() {
		if !committed {
			err = errors.Join(err, s.drop())
		}
	}()
	err = s.publish(s.copyPath(), func(w io.Writer) (err error) {
		m, err = s.copyTo(w, r, room)
		return err
	})
	if err != nil {
		return m, err
	}
	err = s.publish(s.manifestPath(), func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(m)
	})
	committed = err == nil
	return m, err
}

func (s source) copyTo(w io.Writer, r *reader, room int64) (manifest, error) {
	before, err := s.FS.Stat(s.path)
	if err != nil {
		return manifest{}, err
	}
	sum, size, err := r.digest(s.path, func(chunk []byte) error {
		if room -= int64(len(chunk)); room < 0 { // it has grown since it was sized
			return s.capExceeded(*s.DiskCapBytes - room)
		}
		_, err := w.Write(chunk)
		return err
	})
	if err != nil {
		return manifest{}, err
	}
	if size < before.Size() {
		return manifest{}, s.corrupt("only %d of its %d bytes could be read", size, before.Size())
	}
	if s.Verify == workspace.VerifyBlake3 {
		again, _, err := r.digest(s.path, nil)
		if err != nil {
			return manifest{}, err
		}
		if again != sum {
			return manifest{}, s.corrupt("the copy's BLAKE3 is %s, but a second reading of the source gave %s", sum, again)
		}
	}
	// The time from before the copy makes a source that changed meanwhile look stale to the next run.
	return manifest{manifestVersion, printable(s.path), stamp(before.ModTime()), size, sum, stamp(time.Now())}, nil
}

// publish gives a name to a complete, synced file, or leaves nothing.
func (e entry) publish(name string, fill func(io.Writer) error) (err error) {
	partial := filepath.Join(e.Dir, e.id+"."+strings.ToLower(rand.Text()[:16])+PartialSuffix)
	f, err := e.FS.Create(partial, ownerOnly)
	if err != nil {
		return err
	}
	renamed := false
	defer func() {
		if !renamed {
			err = errors.Join(err, e.FS.Remove(partial))
		}
	}()
	if err := fillAndClose(f, fill); err != nil {
		return err
	}
	if err := e.FS.Rename(partial, name); err != nil {
		return err
	}
	renamed = true
	return e.FS.SyncDir(e.Dir)
}

func fillAndClose(f vfs.File, fill func(io.Writer) error) (err error) {
	defer func() { err = errors.Join(err, f.Close()) }()
	if err := fill(f); err != nil {
		return err
	}
	return f.Sync()
}
