package outfile

import (
	"errors"
	"maps"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
)

func TestRecordsLandInTheRightFiles(t *testing.T) {
	unique := Options{IfExists: UniqueSuffix}
	split := func(s Split) Options { return Options{Split: &s} }
	for name, tc := range map[string]struct {
		path     string
		opts     Options
		records  string
		old, new tree
	}{
		"plain":            {"d/o.csv", Options{}, "a b", nil, tree{"d/o.csv": "H[a,b]"}},
		"empty":            {"o", Options{NoHeader: true}, "", nil, tree{"o": "[none]"}},
		"forced":           {"o", Options{IfExists: Refuse, Force: true}, "a", tree{"o": "x"}, tree{"o": "H[a]"}},
		"by records":       {"o.csv", split(Split{MaxRecords: 2}), "a b c d", tree{"o_0003.csv": "x"}, tree{"o_0001.csv": "H[a,b]", "o_0002.csv": "H[c,d]"}},
		"by bytes":         {"o", split(Split{MaxBytes: 5}), "a b cccc d", nil, tree{"o_0001.dat": "H[a,b]", "o_0002.dat": "H[cccc]", "o_0003.dat": "H[d]"}},
		"header over max":  {"o", split(Split{MaxBytes: 1, Naming: "{seq}"}), "a b", nil, tree{"1": "H[a]", "2": "H[b]"}},
		"no parts":         {"d/o", split(Split{MaxRecords: 1}), "", nil, nil},
		"one header":       {"d/o.x", split(Split{MaxRecords: 1, HeaderOnce: true, Naming: "{seq:02}{stem}.{ext}"}), "a b", nil, tree{"d/01o.x": "H[a]", "d/02o.x": "[b]"}},
		"whole groups":     {"o", split(Split{MaxRecords: 2, GroupKey: "k", Naming: "{seq}"}), "a b b c a a", nil, tree{"1": "H[a,b,b]", "2": "H[c,a,a]"}},
		"free name":        {"o.csv", unique, "a", nil, tree{"o.csv": "H[a]"}},
		"lowest counter":   {"o.x.y", unique, "a", tree{"o.x.y": "", "o.x-1.y": "", "o.x-3.y": ""}, tree{"o.x-2.y": "H[a]"}},
		"padded counter":   {".o", Options{IfExists: UniqueSuffix, SuffixWidth: 3}, "a", tree{".o": ""}, tree{".o-001": "H[a]"}},
		"counter token":    {"{n:v:_}o", unique, "a", tree{"o": ""}, tree{"v1_o": "H[a]"}},
		"counter per part": {"o{n}.x", Options{IfExists: UniqueSuffix, Split: &Split{MaxRecords: 1}}, "a b", tree{"o_0002.x": ""}, tree{"o_0001.x": "H[a]", "o1_0002.x": "H[b]"}},
		"counter unnamed":  {"o{n}", Options{IfExists: UniqueSuffix, Split: &Split{Naming: "{seq}"}}, "a", tree{"1": ""}, tree{"1-1": "H[a]"}},
		"per file":         {"{source_file}", Options{Inputs: []SourceFile{{"idle.csv"}}}, "a@m.csv b@t.csv c@x/m.csv d", nil, tree{"m": "H[a,c]", "t": "H[b]", "merged": "H[d]"}},
		"per path, split":  {"d/{source_path}", split(Split{MaxRecords: 2}), "a@x/m.c b@t.c c@x/m.c d@x/m.c", nil, tree{"d/x/m_0001.c": "H[a,c]", "d/x/m_0002.c": "H[d]", "d/t_0001.c": "H[b]"}},
	} {
		t.Run(name, func(t *testing.T) {
			tc.old.enter(t)
			require.NoError(t, run(t, tc.path, tc.opts, tc.records))
			want := tree{}
			maps.Copy(want, tc.old)
			maps.Copy(want, tc.new)
			require.Equal(t, want, read(t))
		})
	}
}

func TestOversizeMeansTooBigByItself(t *testing.T) {
	tree{}.enter(t)
	for _, s := range []Split{{MaxRecords: 2, GroupKey: "k"}, {MaxBytes: 5, GroupKey: "k"}} {
		var warnings []string
		opts := Options{Split: &s, Warn: func(m string) { warnings = append(warnings, m) }}
		for _, s.Oversize = range []Oversize{OversizeWarn, OversizeAllow} {
			require.NoError(t, run(t, "o", opts, "a b b c c c c"))
			require.Len(t, warnings, 1)
			require.Contains(t, warnings[0], "key c")
		}
		s.Oversize = OversizeError
		require.NoError(t, run(t, "o", opts, "a b b c c"))
		requireFault(t, run(t, "o", opts, "a b b c c c"), fault.IO, "", "key c")
	}
}

func TestProtectedAndUnsafePathsPublishNothing(t *testing.T) {
	old := tree{"o": "x", "o_0002.dat": "x"}
	old.enter(t)
	_, err := Open(begin(t), Options{Name: "out", Path: parse(t, "o_0002.dat"), IfExists: Refuse})
	requireFault(t, err, fault.Refused, "E-SEC-001", `"out": o_0002.dat already`)

	old.enter(t)
	requireFault(t, run(t, "o", Options{IfExists: Refuse, Split: &Split{MaxRecords: 1}}, "a b"), fault.Refused, "E-SEC-001", "o_0002.dat")
	requireFault(t, run(t, "{source_file}", Options{IfExists: Refuse}, "a@n b@o"), fault.Refused, "E-SEC-001", "o already")
	requireFault(t, run(t, "d/{channel}", Options{}, "a"), fault.Refused, "E000", "names no file")
	guarded := Options{CheckPath: func(path string) error {
		if strings.Contains(path, "bad") {
			return errors.New("unsafe")
		}
		return nil
	}}
	requireFault(t, run(t, "{source_path}", guarded, "a@good b@bad"), fault.Refused, "", "unsafe")
	require.Equal(t, old, read(t))
}

func TestOpenLocksAllThatIsKnown(t *testing.T) {
	tree{}.enter(t)
	holder := begin(t)
	start(t, holder, "plain", Options{WriteMeta: true})
	start(t, holder, "cut", Options{Split: &Split{}})
	start(t, holder, "{source_file}", Options{Inputs: []SourceFile{{"mon.csv"}}})
	for _, path := range []string{"plain", "plain.meta.json", "cut_0001.dat", "mon"} {
		requireFault(t, run(t, path, Options{}, "a"), fault.Refused, "E360", path)
	}
	require.NoError(t, run(t, "plain", Options{IfExists: UniqueSuffix}, "a"))
	holder.Abort()
	require.Equal(t, tree{"plain-1": "H[a]"}, read(t))
}

func TestSidecarDescribesItsPart(t *testing.T) {
	tree{}.enter(t)
	require.NoError(t, run(t, "o.csv", Options{WriteMeta: true, Split: &Split{MaxRecords: 2}}, "a b c"))
	got := read(t)
	require.Len(t, got, 4)
	require.Equal(t, `{
  "pipeline_path": "p&q.yaml",
  "pipeline_hash": "`+values.PipelineHash+`",
  "pipeline_hash_short": "01234567",
  "clinker_version": "1.2.3",
  "run_started_at": "2031-05-06T07:08:09Z",
  "run_finished_at": "2031-05-06T07:08:10.5Z",
  "elapsed_total_ms": 1500,
  "execution_id": "exec",
  "batch_id": "a/b\\c",
  "output_name": "out",
  "resolved_path": "o_0002.csv",
  "record_count": 1,
  "bytes_written": 4
}
`, got["o_0002.csv.meta.json"])
}
