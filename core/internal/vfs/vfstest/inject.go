package vfstest

import (
	"io"
	"slices"
	"sync/atomic"
	"syscall"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

// Fault is a way for an operation to fail.
type Fault string

// The faults. IOError and Panic can strike any operation, and the others only those that can fail that way.
const (
	NoSpace     Fault = "no space"
	IOError     Fault = "I/O error"
	ShortWrite  Fault = "short write"
	FailedSync  Fault = "failed sync"
	FailedClose Fault = "failed close"
	Panic       Fault = "panic"
)

// Faults lists every Fault.
var Faults = []Fault{NoSpace, IOError, ShortWrite, FailedSync, FailedClose, Panic}

// PanicValue is what the Panic fault panics with.
const PanicValue = "vfstest: injected panic"

var effects = map[Fault]struct {
	err error
	ops []string // nil for all
}{
	NoSpace:     {syscall.ENOSPC, []string{"Create", "Mkdir", "Rename", "Write", "Sync", "Close"}},
	IOError:     {syscall.EIO, nil},
	ShortWrite:  {io.ErrShortWrite, []string{"Write"}},
	FailedSync:  {syscall.EIO, []string{"Sync", "SyncDir"}},
	FailedClose: {syscall.EIO, []string{"Close"}},
}

// Injector is an FS that fails once.
type Injector struct {
	*FS
	struck atomic.Pointer[Op]
}

// Inject returns inner with a fault at the nth of the operations that the fault can strike, counted from 1.
// To try them all, raise n until Struck reports false.
func Inject(inner vfs.FS, fault Fault, n int) *Injector {
	in, effect := new(Injector), effects[fault]
	var seen atomic.Int64
	in.FS = Wrap(inner, func(op Op) error {
		if effect.ops != nil && !slices.Contains(effect.ops, op.Name) || seen.Add(1) != int64(n) {
			return nil
		}
		if in.struck.Store(&op); fault == Panic {
			panic(PanicValue)
		}
		return effect.err
	})
	return in
}

// Struck returns the operation that was failed, if one was.
func (in *Injector) Struck() (Op, bool) {
	if op := in.struck.Load(); op != nil {
		return *op, true
	}
	return Op{}, false
}
