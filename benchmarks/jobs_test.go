package benchmarks

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/benchmarks/internal/jobs"
)

func TestEveryJobReadsAllItsRows(t *testing.T) {
	const size = 2050
	s := newSite(t, size)
	for _, job := range jobs.All() {
		t.Run(job.Name, func(t *testing.T) {
			s.prepare(t, job)
			report := run(t, job, 0)
			want := int64(size)
			switch job.Name {
			case "read/x12", "read/edifact", "read/hl7":
				want += 21 // the segment that opens each message is a record too
			case "shape/wide":
				want /= 20
			case "tiny/three-rows":
				want = 3
			}
			assert.Equal(t, want, report.Sources[0].Records)
			assert.Equal(t, job.Rejects, report.DeadLetters > 0)
		})
	}
}

func TestTheTransformGivesOneResultFromEveryFormat(t *testing.T) {
	s := newSite(t, 500)
	result := func(job jobs.Job) string {
		s.prepare(t, job)
		run(t, job, 0)
		data, err := os.ReadFile(jobs.ResultFile)
		require.NoError(t, err)
		return string(data)
	}
	want := result(jobs.Transform())
	for name := range strings.FieldsSeq("read/json read/ndjson read/xml read/fixed-width shape/quoted") {
		job, found := jobs.Find(name)
		require.True(t, found, name)
		assert.Equal(t, want, result(job), name)
	}
}
