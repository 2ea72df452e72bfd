package metrics

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

// maxFileBytes is far above any run's file, and keeps a stray data file in the folder out of memory.
const maxFileBytes = 256 << 20

// File is a spool file that can be collected.
type File struct {
	Path, ExecutionID, Pipeline string
}

// Scan lists the spool files in dir, in the order of their execution ids, and says of each other *.json file what is
// wrong with it. It leaves out the file named by output, in case that is in the folder too.
func Scan(dir, output string) (files []File, skipped []error, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot read the spool folder: %w", err)
	}
	own, _ := os.Stat(output)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if !strings.HasSuffix(path, suffix) {
			continue
		}
		info, err := os.Stat(path)
		if err == nil && (!info.Mode().IsRegular() || own != nil && os.SameFile(own, info)) {
			continue
		}
		if err == nil && info.Size() > maxFileBytes {
			err = errors.New("it is too large to be a metrics file")
		}
		var file File
		if err == nil {
			file, err = read(path)
		}
		if err != nil {
			skipped = append(skipped, fmt.Errorf("%s was not collected: %w", path, err))
		} else {
			files = append(files, file)
		}
	}
	slices.SortStableFunc(files, func(a, b File) int { return strings.Compare(a.ExecutionID, b.ExecutionID) })
	return files, skipped, nil
}

func read(path string) (File, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return File{}, err
	}
	file, err := parse(data)
	file.Path = path
	return file, err
}

// parse asks only for the fields that every writer of this version has.
func parse(data []byte) (File, error) {
	var head struct {
		Version     json.RawMessage `json:"schema_version"`
		ExecutionID string          `json:"execution_id"`
		Pipeline    string          `json:"pipeline_name"`
	}
	switch err := json.Unmarshal(data, &head); {
	case err != nil:
		return File{}, fmt.Errorf("it does not parse: %w", err)
	case string(head.Version) != fmt.Sprint(Version):
		return File{}, fmt.Errorf("its schema_version is %.20s, not %d", cmp.Or(string(head.Version), "missing"), Version)
	case head.ExecutionID == "":
		return File{}, errors.New("it has no execution_id")
	}
	return File{ExecutionID: head.ExecutionID, Pipeline: head.Pipeline}, nil
}

// Append adds a line for each file to output, and syncs it. If that fails, output is cut back to what it was.
func Append(output string, files []File) error {
	f, err := os.OpenFile(output, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err == nil {
		err = cmp.Or(appendAll(f, files), f.Close())
	}
	if err != nil {
		return fmt.Errorf("cannot append to %s: %w", output, err)
	}
	return nil
}

func appendAll(f *os.File, files []File) error {
	before, err := f.Stat()
	if err != nil {
		return err
	}
	if !before.Mode().IsRegular() {
		return writeLines(bufio.NewWriter(f), files)
	}
	out := bufio.NewWriter(f)
	if endsMidLine(f.Name(), before.Size()) {
		_ = out.WriteByte('\n') // Flush reports a failure
	}
	if err := cmp.Or(writeLines(out, files), f.Sync()); err != nil {
		return errors.Join(err, os.Truncate(f.Name(), before.Size()))
	}
	return vfs.OS.SyncDir(filepath.Dir(f.Name()))
}

// endsMidLine finds the remains of a collector that was killed, which must not spoil the next line.
func endsMidLine(path string, size int64) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	var last [1]byte
	_, err = f.ReadAt(last[:], size-1)
	return err == nil && last[0] != '\n'
}

func writeLines(out *bufio.Writer, files []File) error {
	var line bytes.Buffer
	for _, file := range files {
		line.Reset()
		data, err := os.ReadFile(file.Path)
		if err = cmp.Or(err, json.Compact(&line, data)); err != nil {
			return err
		}
		line.WriteByte('\n')
		if _, err := line.WriteTo(out); err != nil {
			return err
		}
	}
	return out.Flush()
}
