package metrics

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
)

const suffix = ".json"

// Write puts the run's file in a spool folder, which it makes if need be.
func (r *Run) Write(dir string) error {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	err := cmp.Or(encoder.Encode(r.record()), os.MkdirAll(dir, 0o777))
	if err == nil {
		err = writeWhole(filepath.Join(dir, r.ExecutionID+suffix), line.Bytes())
	}
	if err != nil {
		return fmt.Errorf("cannot write the metrics to the spool folder %s: %w", dir, err)
	}
	return nil
}

func writeWhole(path string, data []byte) error {
	f, err := os.Create(path + ".tmp")
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = cmp.Or(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name()) // the first error is the one to report
	}
	return err
}
