package swift_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment/segtest"
	"github.com/clinker-go/clinker/format/swift"
	"github.com/clinker-go/clinker/record"
)

const (
	fields = ":20:R1\r\n:86:a {b} c-}\r\n\r\n-d\r\n:72:\r\n"
	text   = "{4:\r\n" + fields + "-}"
	sound  = "{1:F01ELMB}{2:I103}{3:{108:AB1}}" + text + "{5:{CHK:0A}}"
	ack    = "{1:F21ELMB}{4:{177:3105060708}{451:0}}"
)

var soundRecords = []string{"block=4 tag=20 value=R1", "block=4 tag=86 value=a {b} c-}\n\n-d", "block=4 tag=72"}

func with(read swift.ReadOptions, write swift.WriteOptions) segtest.Format {
	return segtest.Format{
		NewInput: func(shape format.Shape) (format.Input, error) { return swift.NewInput(shape, read) },
		NewSerializer: func(fields []format.Field, lineage format.Lineage) (format.Serializer, error) {
			return swift.NewSerializer(fields, lineage, write)
		},
	}
}

func usual() segtest.Format { return with(swift.ReadOptions{}, swift.WriteOptions{}) }

func edit(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sound) }

func TestUntidyFilesReadAlike(t *testing.T) {
	for name, file := range map[string]string{
		"back to back":    sound + sound,
		"LF":              "\ufeff\n" + edit("\r\n", "\n") + "\n" + sound + "\x1a",
		"dollar line":     text + "{S:{COP:P}}\r\n$\r\n{2:I103}" + text,
		"dollar":          text + "$" + text,
		"framed":          "\x01" + text + "\x03\x01" + text + "\x03",
		"empty messages":  sound + "{1:A}{4:-}{1:B}{4:\r\n-}{1:C}" + sound,
		"field after {4:": edit("{4:\r\n", "{4:") + sound,
		"statements":      "\r\n" + fields + "-\r\n\r\n" + fields + "$\r\n-",
		"open statement":  fields + "-\n" + fields + "\r\n\x1a",
	} {
		t.Run(name, func(t *testing.T) {
			r := usual().Read(t, file)
			require.NoError(t, r.Err)
			require.Equal(t, append(soundRecords[:3:3], soundRecords...), r.Records)
			require.Equal(t, []string{"0", "0", "0", "3", "3", "3"}, r.Slot(segtest.Lineage.FrameSlot))
		})
	}
}

func TestFaults(t *testing.T) {
	for file, words := range map[string][]string{
		sound + "\n" + edit(":72:", ":72"): {"in: line 13: message 2 (R1)", `":72"`},
		edit(":72:", "::x:"):               {`"::x:"`},
		edit(":20:", "20:"):                {"line 2", "before the first field"},
		edit("{2:", "{7:"):                 {"{7:", "its id"},
		edit("{2:", "{:"):                  {"its id"},
		edit("{3:", "{2:"):                 {"block 2 comes twice"},
		edit("0A}}", "0A}"):                {"block 5 is not closed"},
		"{4:\r\n" + fields:                 {"block 4 is not closed"},
		sound + "junk":                     {"junk", "outside any block"},
		"{4:{177}}":                        {"pair"},
		"{4:{1:a}b}":                       {"pair"},
		edit("-d", "\xd6"):                 {"line 3: field 86 in message R1", "0xD6", "`encoding`"},
		edit("ELMB", "\xd6"):               {"block 1", "`encoding`"},
	} {
		segtest.Says(t, usual().Read(t, file).Err, words...)
	}
}

func TestOptions(t *testing.T) {
	require.NoError(t, with(swift.ReadOptions{MaxFields: new(3)}, swift.WriteOptions{}).Read(t, sound+sound).Err)
	segtest.Says(t, with(swift.ReadOptions{MaxFields: new(2)}, swift.WriteOptions{}).Read(t, sound).Err, "max_fields")
	r := with(swift.ReadOptions{Encoding: "latin1"}, swift.WriteOptions{}).Read(t, ":86:\xd6\r\n\xe9 ")
	require.Equal(t, []string{"block=4 tag=86 value=Ö\né "}, r.Records)
	_, err := swift.NewInput(format.Shape{}, swift.ReadOptions{MaxFields: new(0)})
	require.ErrorContains(t, err, "max_fields")
}

func TestBlocksAreSections(t *testing.T) {
	r := echo().Read(t, ack+sound)
	require.NoError(t, r.Err)
	require.Equal(t, []string{"block=4 tag=177 value=3105060708", "block=4 tag=451 value=0"}, r.Records[:2])
	require.Equal(t, []string{"F21ELMB", "F01ELMB"}, r.Doc("basic", "body")[1:3])
	require.Equal(t, []string{"", "{CHK:0A}"}, r.Doc("check", "body")[1:3])
}

func TestCatalog(t *testing.T) {
	c, err := swift.NewCatalog(echo().Shape.Sections, swift.ReadOptions{})
	require.NoError(t, err)
	require.Empty(t, c.Supplied())
	kind, err := c.Field("check", "body")
	require.NoError(t, err)
	require.Equal(t, record.TypeString, kind)
	for _, path := range [][2]string{{"check", "e01"}, {"batch", "body"}} {
		_, err := c.Field(path[0], path[1])
		require.ErrorContains(t, err, path[0])
	}
	for _, s := range []format.Section{
		{Name: "s", Extract: "4"}, {Name: "s"}, {Name: "s", Extract: "1", Fields: []record.Column{{Name: "body", Type: record.TypeInt}}},
	} {
		_, err := swift.NewCatalog([]format.Section{s}, swift.ReadOptions{})
		require.ErrorContains(t, err, "envelope.sections.s")
	}
}

func TestCutOffFile(t *testing.T) {
	usual().CutEverywhere(t, sound+ack+sound, func(rest string) bool { return rest == "" || strings.HasSuffix(rest, "}") }, false)
	usual().CutEverywhere(t, ":20:R1\n:25:ACCOUNT\n-\n:20:R2\n", func(string) bool { return true }, true)
}

func FuzzRead(f *testing.F) {
	echo().Fuzz(f, sound+"\r\n$\r\n"+ack+"{S:{A:B}}\x03", fields+"-\r\n"+fields)
}

func BenchmarkPayments(b *testing.B) {
	payment := "{1:F01ELMBZZ00AXXX0001000001}{2:I103FERNZZ00XXXXN}{3:{108:AB1}}{4:\r\n:20:PAY-77310\r\n:23B:CRED\r\n" +
		":32A:310506EUR54,00\r\n:50K:/00001111\r\nELMBY NURSERY\r\n1 PRETEND LANE\r\n:59:/00002222\r\nGARDEN CENTRE\r\n" +
		":70:INVOICE 88\r\n:71A:SHA\r\n-}{5:{CHK:0A1B2C3D4E5F}}\r\n"
	usual().Bench(b, strings.Repeat(payment, 15000), "tag", "value")
}
