package benchmarks

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/benchmarks/internal/jobs"
)

// The targets, which -targets checks. All but the last are the least speed, as a multiple of a yardstick's.
const (
	noCliff        = 0.1 // any format or shape, beside the CSV transform
	beatsStdlibXML = 3.0 // a whole XML job, beside only the tokens from encoding/xml
	keyedCost      = 0.5 // a job with correlation keys, beside a sorted copy
	autoKeepsUp    = 0.8 // compress = "auto", beside the faster of "on" and "off"
	tinyRun        = 25 * time.Millisecond
)

func BenchmarkRead(b *testing.B)  { beside(b, jobs.Transform(), jobs.Reads(), bytesRead, noCliff) }
func BenchmarkWrite(b *testing.B) { beside(b, jobs.Transform(), jobs.Writes(), bytesWritten, noCliff) }
func BenchmarkShape(b *testing.B) { beside(b, jobs.Transform(), jobs.Shapes(), bytesRead, noCliff) }

// BenchmarkWorkload runs Clinker's side of the race, mainly to be profiled.
func BenchmarkWorkload(b *testing.B) {
	s := newSite(b, *rows)
	for _, job := range jobs.Race() {
		b.Run(path.Base(job.Name), func(b *testing.B) { s.measure(b, job, bytesRead) })
	}
}

func BenchmarkKeyed(b *testing.B) {
	list := jobs.Keyed()
	beside(b, list[0], list[1:], bytesRead, keyedCost)
}

func BenchmarkThreeRows(b *testing.B) {
	got := newSite(b, 3).measure(b, jobs.Tiny(), bytesRead)
	target(b, got.each < tinyRun, fmt.Sprintf("a run takes %v, and the target is %v", got.each, tinyRun))
}

func BenchmarkXML(b *testing.B) {
	job, found := jobs.Find("read/xml")
	require.True(b, found)
	s := newSite(b, *rows)
	var base pace
	b.Run("stdlib", func(b *testing.B) {
		s.prepare(b, job)
		for b.Loop() {
			require.Equal(b, *rows, countElements(b, job.Inputs[0].Name, "parcel"))
		}
		base = paceOf(b, bytesRead(b, job))
	})
	b.Run("clinker", func(b *testing.B) { compare(b, s.measure(b, job, bytesRead), base, "stdlib", beatsStdlibXML) })
}

// countElements does the least that a reader built on encoding/xml must.
func countElements(b *testing.B, file, name string) (count int) {
	f, err := os.Open(file)
	require.NoError(b, err)
	defer f.Close()
	for decoder := xml.NewDecoder(bufio.NewReaderSize(f, 256<<10)); ; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return count
		} else if err != nil {
			b.Fatal(err)
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == name {
			count++
		}
	}
}

// BenchmarkSpillCompression sorts with less memory than the rows take, so that it spills at small sizes too.
func BenchmarkSpillCompression(b *testing.B) {
	s, list := newSite(b, *rows), jobs.Sweep()
	limit := min(max(int64(*rows)*20, 6<<20), 64<<20)
	for ; len(list) > 0; list = list[3:] {
		var best pace
		for mode, job := range list[:3] {
			b.Run(path.Base(job.Name), func(b *testing.B) {
				s.prepare(b, job)
				var spilled int64
				for b.Loop() {
					spilled = run(b, job, limit).Spilled["result"]
				}
				require.Positive(b, spilled, "nothing spilled; raise -rows")
				b.ReportMetric(float64(spilled), "spilled-B")
				const auto = 2
				if got := paceOf(b, bytesRead(b, job)); mode == auto {
					compare(b, got, best, "best", autoKeepsUp)
				} else if best.each == 0 || got.each < best.each {
					best = got
				}
			})
		}
	}
}
