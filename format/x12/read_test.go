package x12_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment/segtest"
	"github.com/clinker-go/clinker/format/x12"
	"github.com/clinker-go/clinker/record"
)

const (
	isa   = "ISA*00*          *00*          *ZZ*NURSERY        *ZZ*GARDEN         *310506*0708*^*00501*000000021*0*T*:~"
	gs    = "GS*PO*NURSERY*GARDEN*20310506*0708*5*X*005010~"
	set   = "ST*850*0001~PO1*1**EA:2~SE*3*0001~"
	sound = isa + gs + set + "GE*1*5~IEA*1*000000021~"
)

var soundRecords = []string{
	"seg_id=ST set_ref=0001 set_type=850 e01=850 e02=0001", "seg_id=PO1 set_ref=0001 set_type=850 e01=1 e03=EA:2",
}

func with(read x12.ReadOptions, write x12.WriteOptions) segtest.Format {
	return segtest.Format{
		NewInput: func(shape format.Shape) (format.Input, error) { return x12.NewInput(shape, read) },
		NewSerializer: func(fields []format.Field, lineage format.Lineage) (format.Serializer, error) {
			return x12.NewSerializer(fields, lineage, write)
		},
	}
}

func usual() segtest.Format { return with(x12.ReadOptions{}, literal()) }

func edit(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sound) }

func wrap(text string, width int, end string) string {
	var b strings.Builder
	for ; len(text) > width; text = text[width:] {
		b.WriteString(text[:width] + end)
	}
	return b.String() + text + strings.Repeat(" ", width-len(text)) + end
}

func TestUntidyFilesReadAlike(t *testing.T) {
	for name, text := range map[string]string{
		"one line":           sound,
		"CRLF":               edit("~", "~\r\n"),
		"LF terminator":      edit("~", "\n", "*", "|"),
		"CR terminator":      edit("~", "\r\n"),
		"filler":             "\xef\xbb\xbf\r\n" + edit("~", "~ \t\n") + "\x00\x1a",
		"empty segments":     edit("EA:2~", "EA:2\r\n~~ ~"),
		"trimmed ISA":        edit("  ", "", "IEA*1*000000021", "IEA* 01 *21"),
		"no last terminator": strings.TrimSuffix(sound, "~") + "\r\n",
		"wrapped at 80":      wrap(sound, 80, "\r\n"),
		"wrapped at 64":      wrap(sound, 64, "\n"),
		"wrapped in ISA16":   wrap(sound+strings.Repeat(" ", 20), 105, "\n"),
		"UTF-16":             "\xff\xfe" + strings.Join(strings.Split(sound, ""), "\x00") + "\x00",
		"high terminator":    edit("~", "\x85"),
		"equal first lines":  edit("~", "\n", "*005010~", "*005010"+strings.Repeat("*", len(isa)-len(gs))+"\n"),
	} {
		t.Run(name, func(t *testing.T) {
			r := usual().Read(t, text)
			require.NoError(t, r.Err)
			require.Equal(t, soundRecords, r.Records)
		})
	}
}

func TestFilesWithoutRecords(t *testing.T) {
	for _, text := range []string{"", " \r\n\x1a", isa + "IEA*0*21~", isa + gs + "GE*0*5~IEA*1*21~"} {
		require.Zero(t, usual().Read(t, text))
	}
}

func TestLineBreakInAnElementIsData(t *testing.T) {
	require.Contains(t, usual().Read(t, edit("EA:2", "E\nA")).Records[1], "e03=E\nA")
}

func TestFaults(t *testing.T) {
	for text, words := range map[string][]string{
		gs:                               {"in: segment 1", "does not start with ISA"},
		sound + "hello":                  {"segment 8", "may follow IEA"},
		edit("SE*3", "SE*9"):             {"segment 5 (SE) in transaction set 0001", "is 9", "is 3"},
		edit("SE*3*0001", "SE*9*0002"):   {"0002", "ST is 0001"},
		edit("SE*3", "SE*x"):             {"not a number"},
		edit("SE*3", "SE*"):              {"missing"},
		edit("GE*1*5", "GE*1*6"):         {"(GE)", "is 6", "GS is 5"},
		edit("IEA*1", "IEA*2"):           {"(IEA)", "groups"},
		edit("SE*3*0001~", ""):           {"(GE)", "after the SE"},
		edit("GE*1*5~", ""):              {"(IEA)", "after the GE"},
		edit("PO1", "ST"):                {"(ST)", "out of place"},
		edit("PO1*1**EA:2~", isa):        {"(ISA)", "out of place"},
		edit(gs, ""):                     {"(ST)", "outside any group"},
		edit("GE*1", "N1*x~GE*1"):        {"(N1)", "outside any transaction set"},
		edit("GE*1", "TA1*x~GE*1"):       {"(TA1)", "outside"},
		edit("GE*1", "SE*1*1~GE*1"):      {"(SE)", "its ST is missing"},
		edit("*T*:", "*:"):               {"(ISA)", "16 elements"},
		edit("EA:2", "\xe9"):             {"segment 4 (PO1)", "e03", "0xE9", "`encoding`"},
		edit("GARDEN*", "\xe9*"):         {"(GS)", "e03", "`encoding`"},
		isa + gs + set:                   {"after segment 5", "GE", "IEA"},
		isa + gs + "ST*850*1~PO1*1":      {"(PO1)", "SE", "IEA"},
		"ISA*" + strings.Repeat("0", 99): {"ends inside the header"},
	} {
		segtest.Says(t, usual().Read(t, text).Err, words...)
	}
}

func TestOnlyAWrongCountIsAFaultOfStructure(t *testing.T) {
	require.ErrorIs(t, usual().Read(t, edit("GE*1", "GE*2")).Err, format.ErrStructure)
	for _, text := range []string{edit("GE*1*5", "GE*2*6"), edit("GE*1", "GE*x")} {
		require.NotErrorIs(t, usual().Read(t, text).Err, format.ErrStructure)
	}
}

func TestReadingGoesOnPastWrongCounts(t *testing.T) {
	f := usual()
	f.Shape.ReadBroken = true
	r := f.Read(t, sound+edit("SE*3", "SE*4", "IEA*1", "IEA*7")+sound)
	require.NoError(t, r.Err)
	require.Len(t, r.Records, 6)
	require.ErrorIs(t, r.Broken, format.ErrStructure)
	require.ErrorContains(t, r.Broken, "(SE)")
	require.Equal(t, 4, r.BrokenAfter)
	require.ErrorIs(t, f.Read(t, isa+"IEA*1*21~").Broken, format.ErrStructure)
}

func TestWidth(t *testing.T) {
	wide := edit("EA:2", "EA"+strings.Repeat("*", 37)+"7*8***")
	require.Contains(t, usual().Read(t, wide).Records[1], "e40=7 e41=8")

	f := usual()
	f.Shape = format.Shape{Unmapped: format.Drop, Columns: []format.Column{{Name: "e41", Type: record.TypeInt, Slot: segtest.FirstSlot}}}
	require.Equal(t, []string{"", "e41=8"}, f.Read(t, wide).Records)

	f = with(x12.ReadOptions{MaxElements: new(3)}, literal())
	require.Equal(t, soundRecords, f.Read(t, edit("EA:2", "EA:2***")).Records)
	segtest.Says(t, f.Read(t, edit("EA:2", "EA**x")).Err, "(PO1)", "e05", "max_elements is 3")
}

func TestUndeclaredColumns(t *testing.T) {
	f := usual()
	f.Shape.Unmapped = format.Reject
	f.Shape.Columns = []format.Column{{Name: "seg_id", Slot: segtest.FirstSlot}}
	segtest.Says(t, f.Read(t, sound).Err, `"set_ref"`, "reject")

	var warnings []string
	shape := format.Shape{Columns: []format.Column{{Name: "e1", Slot: 1}}, Warn: func(m string) { warnings = append(warnings, m) }}
	input, err := x12.NewInput(shape, x12.ReadOptions{MaxElements: new(2)})
	require.NoError(t, err)
	cutter, err := input.Open(strings.NewReader(sound), "in")
	require.NoError(t, err)
	defer cutter.Close()
	require.Equal(t, &format.Header{Missing: []string{"e1"}, Undeclared: []string{"seg_id", "set_ref", "set_type", "e01", "e02"}}, cutter.Header())
	require.Len(t, warnings, 1)
}

func TestBadValueIsOneRecordsFault(t *testing.T) {
	f := usual()
	f.Shape = format.Shape{Unmapped: format.Drop, Columns: []format.Column{{Name: "e03", Type: record.TypeInt, Slot: segtest.FirstSlot}}}
	r := f.Read(t, sound+edit("EA:2", "07"))
	require.NoError(t, r.Err)
	require.Equal(t, []string{"", "e03=EA:2", "", "e03=7"}, r.Records)
	require.Len(t, r.Bad, 1)
	require.Contains(t, r.Bad[0], `in: segment 4 (PO1) in transaction set 0001: column "e03"`)
}

func TestLongSegmentMeetsTheLimit(t *testing.T) {
	f := usual()
	f.Shape.MaxRecordBytes = 300
	r := f.Read(t, edit("EA:2", strings.Repeat("x", 400)))
	require.ErrorIs(t, r.Err, format.ErrRecordTooLong)
	require.ErrorContains(t, r.Err, "segment 4")
}

func TestSectionsLevelsAndFrames(t *testing.T) {
	f := with(x12.ReadOptions{GroupSection: &x12.TypedSection{Name: "grp", Fields: []record.Column{
		{Name: "e04", Type: record.TypeDate}, {Name: "e06", Type: record.TypeInt},
	}}}, literal())
	f.Shape.Sections = []format.Section{
		{Name: "top", Extract: "ISA", Fields: []record.Column{{Name: "e06", Type: record.TypeString}, {Name: "e13", Type: record.TypeInt}}},
		{Name: "grp"}, {Name: "transaction_set"},
	}
	r := f.Read(t, isa+gs+set+set+"GE*2*5~TA1*9~IEA*1*21~"+edit("*", "|", "021", "022"))
	require.NoError(t, r.Err)
	require.Equal(t, "seg_id=TA1 e01=9", r.Records[4])
	require.Equal(t, []string{"21", "21", "21", "21", "21", "22", "22"}, r.Doc("top", "e13"))
	require.Equal(t, "NURSERY        ", r.Doc("top", "e06")[0])
	require.Empty(t, r.Doc("top", "e08")[0])
	require.Equal(t, []string{"2031-05-06", ""}, r.Doc("grp", "e04")[3:5])
	require.Equal(t, []string{"850", ""}, r.Doc("transaction_set", "e01")[3:5])
	require.Equal(t, []string{"0", "0", "2", "2", "4", "5", "5"}, r.Slot(segtest.Lineage.DocumentSlot))
	require.Equal(t, []string{"0", "0", "0", "0", "0", "5", "5"}, r.Slot(segtest.Lineage.FrameSlot))

	segtest.Says(t, f.Read(t, edit("*5*X", "*five*X")).Err, `section "grp"`, `"e06"`, "five")
}

func TestCatalog(t *testing.T) {
	declared := []format.Section{{Name: "top", Extract: "ISA", Fields: []record.Column{{Name: "e13", Type: record.TypeInt}}}}
	typed := &x12.TypedSection{Name: "txn", Fields: []record.Column{{Name: "e01", Type: record.TypeInt}}}
	c, err := x12.NewCatalog(declared, x12.ReadOptions{MaxElements: new(8), SetSection: typed})
	require.NoError(t, err)
	require.Len(t, c.Supplied(), 2)
	require.Len(t, c.Supplied()[0].Fields, 8)
	require.Equal(t, format.Section{Name: "txn", Fields: typed.Fields}, c.Supplied()[1])
	for path, want := range map[[2]string]record.Type{
		{"top", "e13"}: record.TypeInt, {"txn", "e01"}: record.TypeInt, {"functional_group", "e08"}: record.TypeString,
	} {
		got, err := c.Field(path[0], path[1])
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	for path, word := range map[[2]string]string{
		{"top", "e06"}: "does not list", {"txn", "e02"}: "set_section", {"transaction_set", "e01"}: "it has top, functional_group, txn",
		{"functional_group", "e09"}: "max_elements", {"functional_group", "e6"}: "e06",
	} {
		_, err := c.Field(path[0], path[1])
		require.ErrorContains(t, err, word)
	}
}

func TestBadReadOptions(t *testing.T) {
	for key, opts := range map[string]x12.ReadOptions{
		"max_elements": {MaxElements: new(0)}, "encoding": {Encoding: "runes"}, "group_section": {GroupSection: &x12.TypedSection{}},
		"set_section": {SetSection: &x12.TypedSection{Name: "s", Fields: []record.Column{{Name: "kind"}}}},
	} {
		_, err := x12.NewInput(format.Shape{}, opts)
		var bad *x12.OptionError
		require.ErrorAs(t, err, &bad)
		require.Equal(t, key, bad.Key)
	}
	_, err := x12.NewCatalog([]format.Section{{Name: "g", Extract: "GS"}}, x12.ReadOptions{})
	segtest.Says(t, err, "envelope.sections.g", "GS", "ISA")
}

func TestEncodings(t *testing.T) {
	// The second byte of this Shift JIS character is the terminator.
	for encoding, text := range map[string][2]string{"l1": {"\xe9", "é"}, "shift_jis": {"\x83\x7e", "ミ"}} {
		r := with(x12.ReadOptions{Encoding: encoding}, literal()).Read(t, edit("EA:2", text[0]))
		require.NoError(t, r.Err)
		require.Contains(t, r.Records[1], "e03="+text[1])
	}
}

func TestCutOffFile(t *testing.T) {
	usual().CutEverywhere(t, edit("~", "~\n")+sound, func(rest string) bool {
		return rest == "" || strings.HasSuffix(strings.TrimRight(rest, "~\n"), "IEA*1*000000021")
	}, false)
}

func FuzzRead(f *testing.F) {
	echo().Fuzz(f, sound, wrap(sound, 80, "\n"), edit("~", "\r\n")+isa+"TA1*1~IEA*0*21")
}

func BenchmarkOrders(b *testing.B) {
	order := "ST*850*0001~\nBEG*00*SA*PO-77310**20310506~\nN1*ST*ELMBY GARDEN CENTRE*92*0042~\n" +
		strings.Repeat("PO1*1*12*EA*4.5**VP*FERN:SMALL~\nPID*F****HART'S TONGUE FERN IN A CLAY POT~\n", 5) + "CTT*5~\nSE*15*0001~\n"
	usual().Bench(b, isa+gs+strings.Repeat(order, 10000)+"GE*10000*5~IEA*1*21~", "seg_id", "set_ref", "e01", "e02", "e04", "e07")
}
