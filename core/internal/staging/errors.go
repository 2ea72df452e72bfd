package staging

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

func (s source) corrupt(format string, args ...any) error {
	return fault.New(fault.Refused, "E335", "staged copy is corrupt: %s: %s", s.path, fmt.Sprintf(format, args...)).
		Helpf(`check that nothing is still writing the file and that its mount is healthy, then run again; verify = "none" would only hide this`)
}

func (s source) capExceeded(need int64) error {
	return fault.New(fault.Refused, "E336",
		"staging cap exceeded: with %s the run would copy at least %d bytes, and storage.staging.disk_cap_bytes allows %d",
		s.path, need, *s.DiskCapBytes).
		Helpf("raise storage.staging.disk_cap_bytes, or narrow storage.staging.patterns; the disk itself may have room")
}

func (s source) alreadyExists() error {
	return fault.New(fault.Refused, "E337", `a staged copy of %s already exists at %s, and storage.staging.on_existing is "error"`,
		s.path, s.copyPath()).Helpf(`remove the copy, or set on_existing to "overwrite" or "reuse"`)
}

// explain turns an error from the filesystem into the fault that names its cure.
func (s source) explain(err error) error {
	if known, ok := errors.AsType[*fault.Error](err); ok {
		return known
	}
	failure := fault.New(fault.IO, "", "cannot stage %s in %s: %w", s.path, s.Dir, err)
	pathErr, _ := errors.AsType[*fs.PathError](err)
	switch {
	case vfs.IsNoSpace(err):
		return failure.Helpf("the staging volume is full: free space on it, or point storage.staging.dir at a larger one")
	case errors.Is(err, vfs.ErrCannotLock):
		failure.Exit = fault.Refused
		return failure.Helpf("point storage.staging.dir at a local disk")
	case errors.Is(err, syscall.EMFILE):
		return failure.Helpf("a run keeps one file open for each staged copy: raise `ulimit -n`, or narrow storage.staging.patterns")
	case pathErr != nil && pathErr.Path == s.path:
		return failure.Helpf("check that the source is still there and readable")
	case errors.Is(err, fs.ErrPermission):
		return failure.Helpf("staged files are private to their owner, so give each user their own storage.staging.dir")
	default:
		return failure.Helpf("check the volume of storage.staging.dir")
	}
}
