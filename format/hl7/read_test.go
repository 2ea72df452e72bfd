package hl7_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/hl7"
	"github.com/clinker-go/clinker/format/internal/segment/segtest"
	"github.com/clinker-go/clinker/record"
)

const (
	fhs   = "FHS|^~\\&|LAB||||203105060708||day\r"
	bhs   = "BHS|^~\\&|LAB||||||early\r"
	msh   = "MSH|^~\\&|LAB||||||ORU^R01|C1\r"
	latin = "MSH|^~\\&|LAB||||||ORU^R01|C1||||||||8859/1\r"
	sound = msh + "NTE|1||fern\r"
	batch = fhs + bhs + sound + sound + "BTS|2\rFTS|1\r"
	note  = "seg_id=NTE set_ref=C1 set_type=ORU^R01 f01=1 f03="
)

var soundRecords = []string{`seg_id=MSH set_ref=C1 set_type=ORU^R01 f01=^~\& f02=LAB f08=ORU^R01 f09=C1`, note + "fern"}

func with(read hl7.ReadOptions, write hl7.WriteOptions) segtest.Format {
	return segtest.Format{
		NewInput: func(shape format.Shape) (format.Input, error) { return hl7.NewInput(shape, read) },
		NewSerializer: func(fields []format.Field, lineage format.Lineage) (format.Serializer, error) {
			return hl7.NewSerializer(fields, lineage, write)
		},
	}
}

func usual() segtest.Format { return with(hl7.ReadOptions{}, hl7.WriteOptions{NoSegmentNewline: true}) }

func edit(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sound) }

func TestUntidyFilesReadAlike(t *testing.T) {
	bare := strings.TrimSuffix(sound, "\r")
	for name, text := range map[string]string{
		"CR":                 sound + sound,
		"CRLF":               edit("\r", "\r\n\r\n") + sound,
		"LF":                 edit("\r", "\n") + sound,
		"LF between":         bare + "\n\n" + bare + "\n\x1a",
		"other separator":    bare + "\n" + edit("|", "#"),
		"MLLP":               "\ufeff\x0b" + sound + "\x1c\r\x0b" + bare + "\x1c\r",
		"batch":              batch,
		"no trailers":        fhs + bhs + sound + sound,
		"empty counts":       bhs + sound + "BTS\r" + bhs + sound + "BTS| \rFTS|02",
		"no BHS":             fhs + sound + "FTS|0\r" + fhs + sound + "FTS|1\r",
		"trailer of its own": bhs + sound + edit("|", "#") + "BTS|2",
	} {
		t.Run(name, func(t *testing.T) {
			r := usual().Read(t, text)
			require.NoError(t, r.Err)
			require.Equal(t, append(soundRecords[:2:2], soundRecords...), r.Records)
		})
	}
}

func TestValues(t *testing.T) {
	for raw, want := range map[string]string{
		`\F\\S\\T\\R\\E\`: `|^&~\`, `a\X0D0a\b`: "a\r\nb", `\XC3A9\`: "é", `""`: `""`, "a\nMSH b": "a\nMSH b", `C:\tmp\F\x\`: `C:\tmp|x\`,
		`\H\F\N\`: `\H\F\N\`, `\.br\T\Zx\`: `\.br\T\Zx\`, `\XE9\F\X1\`: `\XE9\F\X1\`, `\\F\`: `\|`,
	} {
		require.Equal(t, note+want, usual().Read(t, edit("fern", raw)).Records[1], raw)
	}
	require.Equal(t, note+"a#b|$", usual().Read(t, edit("|", "#", `^~\&`, "$~/&@", "fern", "a/F/b|/S/")).Records[1])
}

func TestMSH18DecodesWhatIsNotUTF8(t *testing.T) {
	text := latin + "NTE|1||\xe9\rNTE|1||é\rNTE|1||\\XE9\\\r"
	require.Equal(t, []string{note + "é", note + "é", note + "é"}, usual().Read(t, text).Records[1:])
	segtest.Says(t, usual().Read(t, text+edit("fern", "\xe9")).Err, "segment 6 (NTE)", "`encoding`")
	require.Equal(t, note+"щ", with(hl7.ReadOptions{Encoding: "iso-8859-5"}, hl7.WriteOptions{}).Read(t, text).Records[1])
}

func TestFaults(t *testing.T) {
	for text, words := range map[string][]string{
		"PID|1\r":                 {"(PID)", "does not start with MSH"},
		"MSH":                     {"before its delimiters"},
		edit("~", "^"):            {"four delimiters"},
		edit("~", "˜"):            {"four delimiters"},
		edit("fern", "a\rrest|x"): {"segment 3 (rest) in message C1", "three letters"},
		bhs + "PID|1\r":           {"(PID)", "outside any message"},
		batch + "PID|1\r":         {"(PID)", "outside any message"},
		batch + "FTS|1\r":         {"only a header"},
		sound + "BTS|1\r":         {"no batch is open"},
		bhs + bhs:                 {"(BHS)", "no BTS"},
		bhs + "FTS":               {"(FTS)", "no BTS"},
		sound + fhs:               {"(FHS)", "out of place"},
		bhs + sound + "BTS|one":   {"not a number"},
	} {
		r := usual().Read(t, text)
		segtest.Says(t, r.Err, words...)
		require.NotErrorIs(t, r.Err, format.ErrStructure)
	}
	for _, text := range []string{bhs + sound + "BTS|2", bhs + sound + "BTS|1\rFTS|0", fhs + sound + "FTS|2"} {
		require.ErrorIs(t, usual().Read(t, text).Err, format.ErrStructure)
	}
}

func split(fields ...hl7.SplitField) segtest.Format {
	return with(hl7.ReadOptions{SplitFields: fields}, hl7.WriteOptions{NoSegmentNewline: true})
}

func TestSplitFields(t *testing.T) {
	f := split(
		hl7.SplitField{Field: "f3", Components: 2, Subcomponents: new(2), Repetitions: new(2)},
		hl7.SplitField{Field: "f01", Components: 2}, hl7.SplitField{Field: "f08", Components: 2},
	)
	text := edit("fern", `a\S\b^&c~^d`)
	require.Equal(t, []string{
		`seg_id=MSH set_ref=C1 set_type=ORU^R01 f01_c1=^~\& f02=LAB f08_c1=ORU f08_c2=R01 f09=C1`,
		"seg_id=NTE set_ref=C1 set_type=ORU^R01 f01_c1=1 f03_r1_c1_s1=a^b f03_r1_c2_s2=c f03_r2_c2_s1=d",
	}, f.Read(t, text).Records)
	require.Equal(t, text, f.Copy(t, text).Text)
	require.Equal(t, edit("fern", "a"), f.Copy(t, edit("fern", "a&&^^^~~")).Text)
	for _, raw := range []string{"a^b^c", "a~b~c", "a&b&c"} {
		segtest.Says(t, f.Read(t, edit("fern", raw)).Err, "f03", "split_fields")
	}
}

func TestBadSplitFields(t *testing.T) {
	for word, fields := range map[string][]hl7.SplitField{
		"not a position": {{Field: "name", Components: 1}},
		"max_fields":     {{Field: "f65", Components: 1}},
		"twice":          {{Field: "f05", Components: 1}, {Field: "f5", Components: 1}},
		"1 or more":      {{Field: "f05", Components: 1, Repetitions: new(0)}},
		"columns in all": {{Field: "f05", Components: 1 << 30, Repetitions: new(1 << 30)}},
	} {
		_, err := hl7.NewInput(format.Shape{}, hl7.ReadOptions{SplitFields: fields})
		segtest.Says(t, err, "split_fields", word, fields[len(fields)-1].Field)
	}
}

func TestSections(t *testing.T) {
	f := split(hl7.SplitField{Field: "f08", Components: 2})
	f.Shape.Sections = []format.Section{
		{Name: "file", Extract: "FHS", Fields: []record.Column{{Name: "f06", Type: record.TypeDateTime}}},
		{Name: "batch"}, {Name: "transaction_set"},
	}
	r := f.Read(t, fhs+bhs+sound+"BTS\r"+sound)
	require.NoError(t, r.Err)
	require.Equal(t, "2031-05-06 07:08:00", r.Doc("file", "f06")[3])
	require.Equal(t, []string{"early", "early", "", ""}, r.Doc("batch", "f08"))
	require.Equal(t, "ORU^R01", r.Doc("transaction_set", "f08")[3])
	require.Equal(t, []string{"0", "0", "2", "2"}, r.Slot(segtest.Lineage.DocumentSlot))
	require.Equal(t, []string{"0", "0", "2", "2"}, r.Slot(segtest.Lineage.FrameSlot))
	require.ErrorIs(t, f.Read(t, sound).Err, hl7.ErrNoFileHeader)

	_, err := hl7.NewCatalog([]format.Section{{Name: "m", Extract: "MSH"}}, hl7.ReadOptions{})
	segtest.Says(t, err, "MSH", "FHS", "transaction_set")
}

func TestInnermostSectionWinsAName(t *testing.T) {
	f := usual()
	f.Shape.Sections = []format.Section{{Name: "batch", Extract: "FHS", Fields: []record.Column{{Name: "f08"}}}, {Name: "batch"}}
	r := f.Read(t, fhs+msh+bhs+msh)
	require.Equal(t, []string{"day", "early"}, r.Doc("batch", "f08"))
}

func TestCutOffFile(t *testing.T) {
	usual().CutEverywhere(t, batch, func(string) bool { return true }, true)
}

func FuzzRead(f *testing.F) {
	split(hl7.SplitField{Field: "f03", Components: 3, Repetitions: new(2)}).
		Fuzz(f, batch, edit("\r", "\n"), latin+"NTE|\xe9\\XE9\\\\F\\|\nx|a^b~c\nMSH#^~\\&#\x1c")
}

func BenchmarkResults(b *testing.B) {
	message := "MSH|^~\\&|LAB|ELMBY|CHART|ELMBY|20310506070809||ORU^R01|C1042|P|2.5\r" +
		"PID|1||P-0042^^^ELMBY^MR||Sampleton^Bo||19851130|M|||1 Pretend Lane^^Elmby\r" +
		strings.Repeat("OBX|1|NM|2345-7^Glucose^LN||5.4|mmol/L|3.9-5.5|N|||F\r", 5) + "NTE|1||Salt \\T\\ pepper\r"
	usual().Bench(b, strings.Repeat(message, 10000), "seg_id", "set_ref", "f01", "f03", "f05")
}
