package storage

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/staging"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

const (
	spillKey   = "storage.spill.dir"
	stagingKey = "storage.staging.dir"
)

// Validate refuses settings that cannot work for a run with these input files: a folder that is missing or not
// writable, a bad pattern, and E330 to E334. It leaves nothing behind, and with default settings it touches no file.
// Several independent faults come as one [errors.Join] of *fault.Error; all have exit code 1.
func (s *Storage) Validate(files []discover.File) error {
	var faults []error
	var spillDir *folder
	if dir := s.settings.Spill.Dir; dir != "" {
		var err error
		if spillDir, err = s.usable(spillKey, dir, s.probeSpill); err == nil {
			err = spillDir.suitsSpill()
		}
		faults = append(faults, err)
	}
	if s.staging.Enabled {
		faults = append(faults, s.validateStaging(files, spillDir)...)
	}
	if faults = slices.DeleteFunc(faults, func(err error) bool { return err == nil }); len(faults) == 1 {
		return faults[0]
	}
	return errors.Join(faults...)
}

// A folder is a configured folder that exists and is writable.
type folder struct {
	path   string
	info   fs.FileInfo
	volume vfs.Volume
}

func (f *folder) suitsSpill() error {
	switch {
	case f.volume.InRAM:
		return refuse("E330", "%s %s is on an in-memory filesystem (%s), so spilling there frees no memory", spillKey, f.path, f.volume.Type).
			Helpf("point it at a local disk; see `clinker explain --code E330`")
	case f.volume.Network:
		return refuse("E331", "%s %s is on a network filesystem (%s), which can lose spilled data", spillKey, f.path, f.volume.Type).
			Helpf("point it at a local disk; see `clinker explain --code E331`")
	}
	return nil
}

func (s *Storage) validateStaging(files []discover.File, spillDir *folder) (faults []error) {
	for _, pattern := range s.staging.Patterns {
		if !staging.ValidPattern(pattern) {
			faults = append(faults, refuse("", "storage.staging.patterns has %q, which is not a valid glob", pattern).
				Helpf(`close every [ and {, as in "/mnt/nfs/**" or "*.{csv,json}"`))
		}
	}
	patternsValid := len(faults) == 0
	dir, err := s.usable(stagingKey, s.staging.Dir, s.probeStaging)
	if err != nil {
		return append(faults, err)
	}
	if dir.volume.Network {
		faults = append(faults, refuse("E332", "%s %s is on a network filesystem (%s), which is what staging is meant to get away from",
			stagingKey, dir.path, dir.volume.Type).Helpf("point it at a local disk; see `clinker explain --code E332`"))
	}
	if spillDir != nil && os.SameFile(spillDir.info, dir.info) {
		faults = append(faults, refuse("E334", "%s and %s are the same folder, %s", spillKey, stagingKey, dir.path).
			Helpf("give each its own folder; see `clinker explain --code E334`"))
	}
	if patternsValid && !s.staging.AllowSameVolume {
		faults = append(faults, s.offVolume(files, dir))
	}
	return faults
}

func (s *Storage) offVolume(files []discover.File, dir *folder) error {
	for _, f := range files {
		if !s.staging.Selects(f) {
			continue
		}
		// A source that cannot be examined is reported when it is copied.
		if volume, err := s.fs.Volume(f.Path); err == nil && volume.Device == dir.volume.Device {
			return refuse("E333", "%s %s is on the same volume as the source %s, so a copy would take no load off that volume",
				stagingKey, dir.path, f.Name).
				Helpf("point it at another disk, narrow storage.staging.patterns, or set storage.staging.allow_same_volume = true; " +
					"see `clinker explain --code E333`")
		}
	}
	return nil
}

func (s *Storage) existing(key, dir string) (fs.FileInfo, *fault.Error) {
	if dir == "" {
		return nil, refuse("", "%s is not set, but storage.staging.enabled is true", key).
			Helpf("set it in clinker.toml to a folder on a local disk")
	}
	info, err := s.fs.Stat(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, refuse("", "%s %s does not exist", key, dir).Helpf("create it, or name an existing folder in clinker.toml")
	case err != nil:
		return nil, refuse("", "%s %s cannot be used: %w", key, dir, err)
	case !info.IsDir():
		return nil, refuse("", "%s %s is a file, not a directory", key, dir).Helpf("name a folder in clinker.toml")
	}
	return info, nil
}

func (s *Storage) usable(key, dir string, probe func(tag string) error) (*folder, error) {
	info, refusal := s.existing(key, dir)
	if refusal != nil {
		return nil, refusal
	}
	if err := probe(strings.ToLower(rand.Text()[:16])); err != nil {
		return nil, refuse("", "%s %s is not writable: %w", key, dir, err).
			Helpf("check its permissions, and that its volume is neither full nor read-only")
	}
	volume, err := s.fs.Volume(dir)
	if err != nil {
		return nil, refuse("", "%s %s cannot be used: %w", key, dir, err)
	}
	return &folder{dir, info, volume}, nil
}

// The probes have names that a purge knows, in case the run is killed just then.

func (s *Storage) probeSpill(tag string) error {
	name := filepath.Join(s.settings.Spill.Dir, spill.DirPrefix+tag)
	if err := s.fs.Mkdir(name, 0o700); err != nil {
		return err
	}
	return vfs.RemoveAll(s.fs, name)
}

func (s *Storage) probeStaging(tag string) error {
	name := filepath.Join(s.staging.Dir, "probe."+tag+staging.PartialSuffix)
	f, err := s.fs.Create(name, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(f.Close(), vfs.RemoveAll(s.fs, name))
}

func refuse(code, format string, args ...any) *fault.Error {
	return fault.New(fault.Refused, code, format, args...)
}
