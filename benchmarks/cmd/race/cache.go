package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/clinker-go/clinker/benchmarks/internal/jobs"
)

const (
	duckDBPackage = "@duckdb/node-api@1.5.6-r.1"
	polarsVersion = "0.26.1"
)

//go:embed peers.cjs
var peersScript []byte

// installPeers puts the peers and their script in the cache, and returns the script's path.
func installPeers(ctx context.Context, cache string) (string, error) {
	packages := []string{duckDBPackage, "nodejs-polars@" + polarsVersion}
	if runtime.GOOS == "linux" && runtime.GOARCH == "amd64" {
		// npm leaves out this optional dependency if node is older than it asks for, although it works.
		packages = append(packages, "nodejs-polars-linux-x64-gnu@"+polarsVersion)
	}
	dir := filepath.Join(cache, "peers")
	script := filepath.Join(dir, "peers.cjs")
	if err := save(script, peersScript); err != nil {
		return "", err
	}
	return script, once(filepath.Join(dir, "installed"), strings.Join(packages, " "), func() error {
		fmt.Fprintln(os.Stderr, "installing the peers in", dir)
		args := append([]string{"install", "--prefix", dir, "--save-exact", "--no-audit", "--no-fund"}, packages...)
		if said, err := exec.CommandContext(ctx, "npm", args...).CombinedOutput(); err != nil {
			return fmt.Errorf("npm cannot install the peers: %w\n%s", err, said)
		}
		return nil
	})
}

// writeInput generates an input, unless the folder has it already from the same generator.
func writeInput(input jobs.Input, dir string, rows int) error {
	// A small sample stands for the generator's code.
	sample, err := os.MkdirTemp(dir, "sample")
	if err != nil {
		return err
	}
	defer os.RemoveAll(sample)
	if err := input.Write(sample, 100); err != nil {
		return err
	}
	data, err := os.ReadFile(filepath.Join(sample, input.Name))
	if err != nil {
		return err
	}
	stamp := fmt.Sprintf("%x", sha256.Sum256(data))
	return once(filepath.Join(dir, input.Name+".done"), stamp, func() error { return input.Write(dir, rows) })
}

// once does some work, unless a marker file with this stamp says that it was finished before.
func once(marker, stamp string, work func() error) error {
	if found, err := os.ReadFile(marker); err == nil && bytes.Equal(found, []byte(stamp)) {
		return nil
	}
	if err := os.Remove(marker); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	if err := work(); err != nil {
		return err
	}
	return save(marker, []byte(stamp))
}
