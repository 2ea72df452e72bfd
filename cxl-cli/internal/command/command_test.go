package command_test

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl-cli/internal/command"
)

var files = map[string]string{
	"total.cxl":           "emit total = qty * 2\n",
	"free.cxl":            "filter a < $vars.max\nemit $record.n = $window.sum(b)\nemit c = $source.mine ?? $config.k\n",
	"broken.cxl":          "emit a = 1 &&\nemit b = 2\nemit c = * 3\n",
	"mixed.cxl":           "emit v = if ok then 1 else 'none'\n",
	"sum.cxl":             "emit v = sum(a)\n",
	"cycle.cxl":           "let A = B\nlet B = A\n",
	"untidy.cxl":          "emit   v=1+2",
	"rules/geo/units.cxl": "fn km(m) = m / PER\nlet PER = 1000\n",
	"other/geo/units.cxl": "fn km(m) = 0\n",
	"a.csv":               "id,zip,price,name\n7,00501,0.5,Ada\n8,1,1,Bo\n",
	"a.json":              `[{"id": 1, "tags": ["x"]}, {"id": 2}]`,
	"a.ndjson":            "{\"id\": 3}\n{\"id\": 4}\n",
	"none.json":           "[]",
}

func inProject(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o755))
		require.NoError(t, os.WriteFile(name, []byte(text), 0o640))
	}
}

// invocation is a command line, with | between its arguments, and what must come of it.
type invocation struct {
	args, stdin string
	exit        int
	stdout      string
	// stderr holds parts of the text, with | between them. If it is empty, so must the text be.
	stderr string
}

func (c invocation) check(t *testing.T) {
	t.Helper()
	var stdout, stderr strings.Builder
	exit := command.Run(strings.FieldsFunc(c.args, func(r rune) bool { return r == '|' }), strings.NewReader(c.stdin), &stdout, &stderr)
	assert.Equal(t, c.exit, exit, stderr.String())
	assert.Equal(t, c.stdout, stdout.String())
	if c.stderr == "" {
		assert.Empty(t, stderr.String())
	}
	for part := range strings.SplitSeq(c.stderr, "|") {
		assert.Contains(t, stderr.String(), part)
	}
}

func checkAll(t *testing.T, cases map[string]invocation) {
	inProject(t)
	for name, c := range cases {
		t.Run(name, c.check)
	}
}

func valueIs(json string) string { return "{\n  \"v\": " + json + "\n}\n" }

func TestCheck(t *testing.T) {
	checkAll(t, map[string]invocation{
		"valid":          {args: "check|total.cxl", stderr: "ok: total.cxl is valid\n"},
		"free names":     {args: "check|free.cxl", stderr: "ok:"},
		"module":         {args: "check|rules/geo/units.cxl", stderr: "ok:"},
		"bad module":     {args: "check|cycle.cxl", exit: 1, stderr: "error[resolve]"},
		"every error":    {args: "check|broken.cxl", exit: 1, stderr: "error[parse]|(at broken.cxl:1)|(at broken.cxl:3)|^^\n|  help: "},
		"warning":        {args: "check|mixed.cxl", stderr: "warning[typecheck]|ok:"},
		"aggregate":      {args: "check|sum.cxl", exit: 1, stderr: "error[typecheck]"},
		"typed column":   {args: "check|total.cxl|--column|qty:nullable(int)", stderr: "ok:"},
		"wrong column":   {args: "check|total.cxl|--column|qty:string", exit: 1, stderr: "error[typecheck]|String|Int"},
		"missing column": {args: "check|total.cxl|--column|qtx:int", exit: 1, stderr: "error[resolve]|did you mean `qtx`"},
	})
}

func TestEval(t *testing.T) {
	checkAll(t, map[string]invocation{
		"file":          {args: "eval|total.cxl|--record|{\"qty\": 1.5}", stdout: "{\n  \"total\": 3.0\n}\n"},
		"lines":         {args: "eval|-e|let a = 2|-e|emit v = a", stdout: valueIs("2")},
		"nothing":       {args: "eval|-e|let a = 2", stdout: "{}\n"},
		"fields":        {args: "eval|-e|emit v = ''.concat(a + 1, b.type_of(), c, d.type_of(), e.is_null())|--field|a=x|--field|a=1|--field|b=1e3|--field|c=k=v,w|--field|d=inf|--field|e=null", stdout: valueIs(`"2floatk=v,wstringtrue"`)},
		"huge integer":  {args: "eval|-e|emit v = n|--record|{\"n\": 10000000000000000000}", stdout: valueIs("1e+19")},
		"datetime":      {args: "eval|-e|emit v = #2031-05-06#.to_datetime()", stdout: valueIs(`"2031-05-06T00:00:00"`)},
		"each":          {args: "eval|-e|emit each v in xs { emit v = v }|--record|{\"xs\": [1]}", stdout: "[\n  {\n    \"v\": 1\n  }\n]\n"},
		"each of none":  {args: "eval|-e|emit each v in null { emit v = v }", stdout: "[]\n"},
		"dropped":       {args: "eval|-e|filter false emit each v in null { emit v = v }", stdout: "{}\n", stderr: "note:"},
		"distinct":      {args: "eval|-e|let a = 1 distinct distinct by a emit v = a", stdout: valueIs("1")},
		"system names":  {args: "eval|-e|emit v = $pipeline.name.concat($source.file, $source.row, $pipeline.ok_count, $meta.synthetic, $doc.a.b)", stdout: valueIs(`"cxl-eval<inline>10"`)},
		"variable":      {args: "eval|-e|emit $record.n = ($record.n ?? 4) + 1 emit v = $record.n", stdout: valueIs("5")},
		"no variable":   {args: "eval|-e|emit v = $record.n", exit: 1, stderr: "error[resolve]|$record"},
		"fixed member":  {args: "eval|-e|emit $source.row = 2", exit: 1, stderr: "error[resolve]"},
		"no vars":       {args: "eval|-e|emit v = $vars.n", exit: 1, stderr: "error[resolve]"},
		"no window":     {args: "eval|-e|emit v = $window.count()", exit: 1, stderr: "error[resolve]|$window"},
		"trace":         {args: "eval|-e|trace 'hi' emit v = 1.debug('one')", stdout: valueIs("1"), stderr: "trace: hi (<inline>, row 1)|one: 1"},
		"eval error":    {args: "eval|-e|emit a = 1|-e|emit share = 1 / 0", exit: 1, stderr: "error[eval]|share|(at <inline>:2)"},
		"NaN":           {args: "eval|-e|emit a = 1|-e|emit odd = 'nan'.to_float()", exit: 1, stderr: "error[eval]|odd|(at <inline>:2)"},
		"default rules": {args: "eval|-e|use geo.units emit v = units::km(2000)", stdout: valueIs("2")},
		"other rules":   {args: "eval|-e|use geo.units emit v = units::km(2000)|--rules-path|other", stdout: valueIs("0")},
	})
}

func TestBadUsageExitsWith2(t *testing.T) {
	inProject(t)
	for args, says := range map[string]string{
		"": "give a command", "frobnicate": "frobnicate", "check": "one FILE", "check|absent.cxl": "absent.cxl", "fmt|rules": "rules",
		"eval": "-e", "eval|total.cxl|-e|1": "-e", "eval|--nope": "--nope", "eval|-e|1|--field|lonely": "lonely",
		"eval|-e|1|--record|{": "--record", "eval|-e|1|--record|[1]": "object", "repl|--record|{}|--field|a=1": "together",
		"check|total.cxl|--column|qty": "NAME:TYPE", "check|total.cxl|--column|qty:big": "qty:big",
		"check|total.cxl|--column|a:int|--column|a:int": "twice", "fmt|-w|--check|total.cxl": "together",
	} {
		t.Run(args, invocation{args: args, exit: 2, stderr: says}.check)
	}
}

func TestFmt(t *testing.T) {
	inProject(t)
	for _, step := range []invocation{
		{args: "fmt|-w|broken.cxl", exit: 1, stderr: "error[parse]"},
		{args: "fmt|untidy.cxl", stdout: "emit v = 1 + 2\n"},
		{args: "fmt|--check|untidy.cxl", exit: 1, stderr: "untidy.cxl"},
		{args: "fmt|--write|untidy.cxl"},
		{args: "fmt|--check|untidy.cxl"},
	} {
		step.check(t)
	}
	broken, err := os.ReadFile("broken.cxl")
	require.NoError(t, err)
	assert.Equal(t, files["broken.cxl"], string(broken))
}

func TestFmtWriteKeepsLinksAndPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and modes")
	}
	inProject(t)
	require.NoError(t, os.Symlink("untidy.cxl", "link.cxl"))
	require.NoError(t, os.Chmod("untidy.cxl", 0o664))
	invocation{args: "fmt|-w|link.cxl"}.check(t)
	invocation{args: "fmt|--check|untidy.cxl"}.check(t)
	info, err := os.Stat("untidy.cxl")
	require.NoError(t, err)
	assert.EqualValues(t, 0o664, info.Mode())
}

func TestRepl(t *testing.T) {
	checkAll(t, map[string]invocation{
		"definitions last": {args: "repl|--field|n=2", stdin: "use geo.units\nfn f(x) = x * 1000\nlet a = f(n)\nemit b = units::km(a)\nemit c = b + 1\n\nc", stdout: "{\"b\":2}\n{\"c\":3}\n3\n"},
		"variables last":   {args: "repl", stdin: "emit $record.n = 4\n$record.n\n", stdout: "4\n"},
		"continuation":     {args: "repl", stdin: "match 1 {\r\n1 => 'a' +\n\n'b'\n_ => 'z' }\n", stdout: "\"ab\"\n"},
		"errors go on":     {args: "repl", stdin: "let a = 1\nlet a = 1 / 0\n&&\na\n", stdout: "1\n", stderr: "error[eval]|(at <repl>:2)|error[parse]|(at <repl>:3)"},
		"unfinished":       {args: "repl", stdin: "1 +\n", stderr: "error[parse]"},
		"dropped":          {args: "repl", stdin: "filter false\n", stdout: "{}\n", stderr: "note:"},
		"quit":             {args: "repl", stdin: "1\n:quit\n2\n", stdout: "1\n"},
		"type":             {args: "repl|--field|n=2", stdin: ":type 1 / 0\n:type n\n:type 'x'.try_date()\n:type now\n", stdout: "Int\nAny (here Int)\nNullable(Date)\nDateTime\n"},
		"help":             {args: "repl", stdin: ":help is_null\n", stdout: "is_null() on Any; result: Bool\n  Whether the value is null.\n"},
		"load":             {args: "repl", stdin: ":load a.csv\nid + 1\n:load a.json\n:load a.ndjson\n", stdout: "{\"id\":7,\"zip\":\"00501\",\"price\":0.5,\"name\":\"Ada\"}\n8\n{\"id\":1,\"tags\":[\"x\"]}\n{\"id\":3}\n"},
		"bad commands":     {args: "repl", stdin: ":what\n:type\n:help uppr\n:load\n:load absent.csv\n:load none.json\n", stderr: ":what|one expression|`upper`|needs a file|absent.csv|no record"},
	})
}

type panickingWriter struct{}

func (panickingWriter) Write([]byte) (int, error) { panic("boom") }

func TestPanicExitsWith70(t *testing.T) {
	var stderr strings.Builder
	assert.Equal(t, 70, command.Run([]string{"eval", "-e", "emit v = 1"}, nil, panickingWriter{}, &stderr))
	assert.Contains(t, stderr.String(), "internal error: boom")
}

func TestFailedOutputIsAnError(t *testing.T) {
	r, w := io.Pipe()
	require.NoError(t, r.Close())
	assert.Equal(t, 2, command.Run([]string{"eval", "-e", "emit v = 1"}, nil, w, io.Discard))
	assert.Equal(t, 2, command.Run([]string{"repl"}, strings.NewReader("1\n"), w, io.Discard))
}
