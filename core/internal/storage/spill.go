package storage

import (
	"cmp"
	"fmt"
	"os"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/spill"
)

// SpillRoot is the folder in which runs make their spill folders. It marshals as storage_summary.spill_root.
type SpillRoot struct {
	Path string `json:"path"`
	// Source is "storage.spill.dir" or "OS temp dir (default)".
	Source string `json:"source"`
}

// SpillRoot returns where a run spills.
func (s *Storage) SpillRoot() SpillRoot {
	if dir := s.settings.Spill.Dir; dir != "" {
		return SpillRoot{dir, spillKey}
	}
	return SpillRoot{os.TempDir(), "OS temp dir (default)"}
}

// SpillCap returns storage.spill.disk_cap_bytes, or nil if there is no cap.
func (s *Storage) SpillCap() *int64 { return s.settings.Spill.DiskCapBytes }

// Compression returns storage.spill.compress.
func (s *Storage) Compression() spill.Compression {
	switch s.settings.Spill.Compress {
	case workspace.CompressOn:
		return spill.On
	case workspace.CompressOff:
		return spill.Off
	default:
		return spill.Auto
	}
}

// OpenSpill removes dead runs' folders from a configured storage.spill.dir, and returns this run's, which the caller
// must Close. Nothing is made on disk until the first spill. A folder that cannot be removed draws a warning.
func (s *Storage) OpenSpill() *spill.Dir {
	if s.settings.Spill.Dir != "" {
		s.purgeSpill()
	}
	var diskCap int64
	if limit := s.SpillCap(); limit != nil {
		diskCap = cmp.Or(*limit, -1) // to a Dir, 0 is no cap
	}
	return spill.NewDir(s.fs, s.SpillRoot().Path, diskCap)
}

// Headroom compares an estimate with the spill cap. It marshals as storage_summary.cap_headroom.
type Headroom struct {
	HeadroomBytes  int64   `json:"headroom_bytes"` // never negative
	EstimatedBytes int64   `json:"estimated_bytes"`
	CapBytes       int64   `json:"cap_bytes"`
	PercentOfCap   float64 `json:"pct_of_cap"`
	OverThreshold  bool    `json:"over_threshold"` // the estimate is 80% of the cap or more, which is W331
}

// Headroom returns nil if there is no cap or the estimate, in bytes, is 0.
func (s *Storage) Headroom(estimate int64) *Headroom {
	if s.SpillCap() == nil || estimate <= 0 {
		return nil
	}
	limit := *s.SpillCap()
	percent := 100 * float64(estimate) / float64(max(limit, 1))
	return &Headroom{max(limit-estimate, 0), estimate, limit, percent, estimate >= limit-limit/5}
}

// Warning is a coded warning that does not stop a run.
type Warning struct{ Code, Message, Help string }

// Preflight returns W330 if a run that may spill this many bytes would fill the spill volume, and W331 if it would
// come near the cap. An estimate of 0, for nothing or unknown, gives neither. It changes nothing.
func (s *Storage) Preflight(estimate int64) (warnings []Warning) {
	if estimate <= 0 {
		return nil
	}
	const spillLess = "or spill less (raise memory.limit, partition the input)"
	root := s.SpillRoot().Path
	if volume, err := s.fs.Volume(root); err == nil && volume.Free < uint64(estimate) {
		warnings = append(warnings, Warning{"W330",
			fmt.Sprintf("spill volume %s has %d bytes free, but this run may spill up to %d bytes, and would then stop with E321",
				root, volume.Free, estimate),
			"point storage.spill.dir at a larger volume, " + spillLess})
	}
	if h := s.Headroom(estimate); h != nil && h.OverThreshold {
		warnings = append(warnings, Warning{"W331",
			fmt.Sprintf("this run may spill up to %d bytes, %.0f%% of storage.spill.disk_cap_bytes (%d bytes), and stops with E320 "+
				"if it passes that cap; the figure is per invocation, and leaves out other runs that share the volume",
				estimate, h.PercentOfCap, h.CapBytes),
			"raise storage.spill.disk_cap_bytes, " + spillLess})
	}
	return warnings
}
