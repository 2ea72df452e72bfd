package command

import (
	"cmp"
	"context"
	"fmt"
	"os"

	"github.com/clinker-go/clinker/core"
)

// preview runs the plan on its first records, and returns the exit code.
func (r *runCommand) preview(ctx context.Context, plan *core.Plan) int {
	var report *core.Report
	var err error
	switch path := r.look.output; {
	case path == "" || path == "-":
		report, err = plan.Preview(ctx, r.look.records, os.Stdout, r.run)
	case plan.ReadsFile(path):
		err = &core.Error{Exit: exitRefused, Message: fmt.Sprintf("--dry-run-output: %s is a file that this job reads", path), Help: "name another file"}
	default:
		file := &lateFile{path: path}
		if report, err = plan.Preview(ctx, r.look.records, file, r.run); err == nil {
			// An empty preview makes its file too.
			_, err = file.Write(nil)
			err = writeError(path, cmp.Or(err, file.file.Close()))
		}
	}
	if err != nil {
		return r.fail(err)
	}
	r.run.Logger.Info("preview finished; no output was published",
		"total", report.Total, "ok", report.OK, "written", report.Written, "dlq", report.DeadLetters)
	return core.ExitCode(report, nil)
}

// lateFile is made at the first write, so that a preview that fails leaves an earlier one alone.
type lateFile struct {
	path string
	file *os.File
}

func (f *lateFile) Write(data []byte) (n int, err error) {
	if f.file == nil {
		if f.file, err = os.Create(f.path); err != nil {
			return 0, err
		}
	}
	return f.file.Write(data)
}
