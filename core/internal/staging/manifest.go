package staging

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

const (
	manifestVersion  = 1
	maxManifestBytes = 1 << 20
	digestBytes      = 32
)

var (
	errDamaged = errors.New("the manifest is damaged")
	errNewer   = errors.New("the manifest was written by a newer version of Clinker")
)

// A manifest commits a copy. Source is only ever compared and shown.
type manifest struct {
	Version  int    `json:"version"`
	Source   string `json:"source_path"`
	Modified string `json:"source_mtime"`
	Size     int64  `json:"size"`
	Blake3   string `json:"blake3"`
	StagedAt string `json:"staged_at"`
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }

// printable returns a path as JSON will give it back, with U+FFFD for each byte that is not UTF-8.
func printable(path string) string { return string([]rune(path)) }

func (m manifest) describes(path string, info fs.FileInfo) bool {
	return m.Source == printable(path) && m.Size == info.Size() && m.Modified == stamp(info.ModTime())
}

func parseManifest(data []byte) (manifest, error) {
	var m manifest
	err := json.Unmarshal(data, &m)
	if m.Version > manifestVersion { // its other fields may have changed their types
		return manifest{}, fmt.Errorf("%w (format %d)", errNewer, m.Version)
	}
	if err != nil {
		return manifest{}, fmt.Errorf("%w: %w", errDamaged, err)
	}
	digest, err := hex.DecodeString(m.Blake3)
	if err != nil || len(digest) != digestBytes || m.Version != manifestVersion || m.Size < 0 || m.Source == "" || m.Modified == "" {
		return manifest{}, fmt.Errorf("%w: a field is missing or invalid", errDamaged)
	}
	return m, nil
}

func (e entry) readManifest() (manifest, error) {
	info, err := e.FS.Lstat(e.manifestPath())
	if err != nil {
		return manifest{}, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxManifestBytes {
		return manifest{}, fmt.Errorf("%w: it is not a small regular file", errDamaged)
	}
	data, err := vfs.ReadFile(e.FS, e.manifestPath())
	if err != nil {
		return manifest{}, err
	}
	return parseManifest(data)
}
