package vfs

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/gofrs/flock"
)

func (osFS) TryLock(name string, mode LockMode, perm fs.FileMode) (Lock, error) {
	options := []flock.Option{flock.SetFlag(os.O_RDONLY)}
	if perm != 0 {
		options = []flock.Option{flock.SetPermissions(perm)}
	}
	for {
		l := osLock{flock.New(name, options...)}
		if err := l.try(mode); err != nil {
			return nil, err
		}
		current, err := l.current()
		if current {
			return l, nil
		}
		if err = errors.Join(err, l.Unlock()); err != nil {
			return nil, err
		}
	}
}

// Lock polls, because a wait inside the system call could not be cancelled.
func (o osFS) Lock(ctx context.Context, name string, mode LockMode, perm fs.FileMode) (Lock, error) {
	for pause := time.Millisecond; ; pause = min(2*pause, 50*time.Millisecond) {
		if l, err := o.TryLock(name, mode, perm); !errors.Is(err, ErrLocked) {
			return l, err
		}
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(pause):
		}
	}
}

type osLock struct{ *flock.Flock }

func (l osLock) try(mode LockMode) error {
	try := l.TryLock
	if mode == Shared {
		try = l.TryRLock
	}
	ok, err := try()
	switch {
	case ok:
		return nil
	case err == nil:
		err = ErrLocked
	case errors.As(err, new(*fs.PathError)): // opening failed
		return err
	case lacksLocks(err):
		err = fmt.Errorf("%w (%w)", ErrCannotLock, err)
	}
	return &fs.PathError{Op: "lock", Path: l.Path(), Err: err}
}

// current reports whether the locked file still has its name. Its last holder may have removed it
// between our opening and our locking it, and a lock on a nameless file keeps no one out.
func (l osLock) current() (bool, error) {
	held, err := l.Stat()
	if err != nil {
		return false, err
	}
	named, err := os.Stat(l.Path())
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil && os.SameFile(held, named), err
}

func (l osLock) Remove() error {
	if !l.Locked() {
		return l.Unlock()
	}
	return removeLocked(l.Path(), l.Unlock)
}
