// Package storage applies a workspace's [storage] settings. It is all that the engine needs of staging, of the spill
// folder and of their upkeep.
//
// A run, given every input file of every Source, does this:
//
//	s := storage.New(ws, storage.Options{Warn: warn})
//	err := s.Validate(files)           // also for --dry-run and previews
//	warnings := s.Preflight(estimate)  // W330, W331
//	set := publish.Begin(s.Publishing()) // reserve the outputs before staging, so that E360 comes at once
//	dir := s.OpenSpill()
//	defer dir.Close()
//	copies, err := s.Stage(ctx, files) // not for previews, which read in place: leave copies nil
//	defer copies.Release(false)
//	open(copies.Path(file))            // $source.file, messages and the .gz or .zst suffix still come from file
//	copies.Release(deadLetters == 0)   // after the commit
//
// --explain uses [Storage.SpillRoot], [Storage.Headroom] and [Storage.Plan], which change nothing and need no Validate.
// The storage command uses [Storage.Verify] and [Storage.Repair]. Errors are *fault.Error.
package storage

import (
	"context"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/publish"
	"github.com/clinker-go/clinker/core/internal/staging"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// Options are what a Storage needs besides the workspace. The zero value is ready.
type Options struct {
	FS vfs.FS // nil means vfs.OS
	// Warn, if set, is told of failures to tidy up and of long waits for another run.
	Warn func(message string)
}

// Storage is a workspace's storage. It has no state of its own, and is safe for concurrent use.
type Storage struct {
	fs       vfs.FS
	warn     func(message string)
	settings workspace.Storage
	staging  *staging.Area
}

// New touches no file. A nil workspace has the default settings.
func New(ws *workspace.Workspace, opts Options) *Storage {
	if ws == nil {
		ws = &workspace.Workspace{}
	}
	s := &Storage{fs: opts.FS, warn: opts.Warn, settings: ws.Storage}
	if s.fs == nil {
		s.fs = vfs.OS
	}
	if s.warn == nil {
		s.warn = func(string) {}
	}
	s.staging = &staging.Area{Staging: ws.Storage.Staging, FS: s.fs, Root: ws.Root, Warn: s.warn}
	return s
}

// Publishing returns the options of [storage.output], with FS and Warn. The caller adds the run's identity, and
// replaces Durability if --durability was given.
func (s *Storage) Publishing() publish.Options {
	opts := publish.Options{FS: s.fs, NoLock: s.settings.Output.NoLock, Warn: s.warn}
	if s.settings.Output.Durability == workspace.DurabilityRelaxed {
		opts.Durability = publish.Relaxed
	}
	return opts
}

// Copies is a run's staged files. A nil *Copies is valid, and holds none. Its methods are:
//
//	Path(discover.File) string // what to open: the copy, or the file's own Path
//	Copied() int64             // the bytes that this run copied
//	Release(clean bool)        // unlocks and cleans up; clean means exit 0; only the first call counts
type Copies = staging.Copies

// Stage purges the staging folder, copies or reuses the files that the patterns select, and holds them until Release.
// Call it once, after Validate, with the files of all Sources; repeats and standard input are fine. It may wait for
// other runs until ctx ends. It fails with E335, E336, E337 or an I/O error, and then holds nothing.
// If staging is disabled it returns nil at once.
func (s *Storage) Stage(ctx context.Context, files []discover.File) (*Copies, error) {
	if !s.staging.Enabled {
		return nil, nil
	}
	return s.staging.Stage(ctx, files)
}
