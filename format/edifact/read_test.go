package edifact_test

import (
	"compress/gzip"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/edifact"
	"github.com/clinker-go/clinker/format/internal/segment/segtest"
	"github.com/clinker-go/clinker/record"
)

const (
	unb     = "UNB+UNOC:3+NURSERY+GARDEN+310506:0708+R21'"
	ung     = "UNG+ORDERS+NURSERY+GARDEN+310506:0708+G5'"
	message = "UNH+M1+ORDERS:D'FTX+AAI++fern'UNT+3+M1'"
	sound   = unb + message + "UNZ+1+R21'"
	grouped = unb + ung + message + message + "UNE+2+G5'UNZ+1+R21'"
)

var soundRecords = []string{
	"seg_id=UNH msg_ref=M1 msg_type=ORDERS:D e01=M1 e02=ORDERS:D", "seg_id=FTX msg_ref=M1 msg_type=ORDERS:D e01=AAI e03=fern",
}

func with(read edifact.ReadOptions, write edifact.WriteOptions) segtest.Format {
	return segtest.Format{
		NewInput: func(shape format.Shape) (format.Input, error) { return edifact.NewInput(shape, read) },
		NewSerializer: func(fields []format.Field, lineage format.Lineage) (format.Serializer, error) {
			return edifact.NewSerializer(fields, lineage, write)
		},
	}
}

func usual() segtest.Format { return with(edifact.ReadOptions{}, literal()) }

func edit(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sound) }

func TestUntidyFilesReadAlike(t *testing.T) {
	for name, text := range map[string]string{
		"one line":           sound,
		"UNA":                "UNA:+.? '\r\n" + edit("'", "'\r\n"),
		"other delimiters":   "UNA:|,! ~" + edit("'", "~", "+", "|"),
		"LF terminators":     edit("'", "\n"),
		"CRLF terminators":   "UNA:+.? '\r\n" + edit("'", "\r\n"),
		"LF in UNA":          "UNA:+.? \n" + edit("'", "\n"),
		"wrapped":            sound[:80] + "\r\n" + sound[80:],
		"no last terminator": strings.TrimSuffix(sound, "'"),
		"lower case set":     edit("UNOC", "unoa"),
		"date and time":      edit("310506:0708", "20310506+0708"),
		"late reference":     edit("0708+R21", "0708+++R21"),
		"slipped date":       edit("GARDEN+", "GARDEN++"),
		"no reference":       edit("0708+R21", "0708"),
	} {
		t.Run(name, func(t *testing.T) {
			r := usual().Read(t, text)
			require.NoError(t, r.Err)
			require.Equal(t, soundRecords, r.Records)
		})
	}
}

func TestValues(t *testing.T) {
	for text, want := range map[string]string{
		edit("fern", "D?'ARC ?+ CO??"):                 "D'ARC + CO?",
		edit("fern", "a?:b:c???'?\n"):                  "a:b:c?'\n",
		"UNA:+.  '" + edit("fern", "a b?"):             "a b?",
		edit("fern", "\xf6?\xf6"):                      "öö",
		edit("fern", "\xb3", "UNOC", "UNOD"):           "ł",
		edit("fern", "?ż", "UNOC", "UNOW"):             "ż",
		edit("'", "\n", "fern", "it's"):                "it's",
		"\ufeff" + edit("fern", "ö"):                   "ö",
		"\ufeff" + edit("fern", "\xf6"):                "ö",
		"\xfe\xff\x00" + utf16BE(edit("fern", "\xf6")): "ö",
	} {
		r := usual().Read(t, text)
		require.NoError(t, r.Err, text)
		require.Equal(t, strings.Replace(soundRecords[1], "fern", want, 1), r.Records[1])
	}
}

func utf16BE(latin1 string) string { return strings.Join(strings.Split(latin1, ""), "\x00") }

func TestMarkInsideACompressedFile(t *testing.T) {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte("\xfe\xff\x00" + utf16BE(edit("fern", "\xf6"))))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	require.Contains(t, usual().Read(t, packed.String()).Records[1], "e03=ö")
}

func TestEncodingOverridesUNB(t *testing.T) {
	r := with(edifact.ReadOptions{Encoding: "UTF_8"}, literal()).Read(t, edit("fern", "ö")+edit("UNOC", "KECA"))
	require.NoError(t, r.Err)
	require.Contains(t, r.Records[1], "e03=ö")
}

func TestFaults(t *testing.T) {
	for text, words := range map[string][]string{
		message:                                     {"does not start with UNB"},
		"UNA:+.? '" + message:                       {`"UNH+" where "UNB+"`},
		"UNA++.? '" + sound:                         {"must differ"},
		edit("UNT+3", "UNT+4"):                      {"segment 4 (UNT) in message M1", "is 4", "is 3"},
		edit("UNZ+1+R21", "UNZ+1+R22"):              {"R22", "R21"},
		edit("UNZ+1", "UNZ+2"):                      {"(UNZ)", "messages"},
		edit("UNZ", "RFF+1'UNZ"):                    {"(RFF)", "outside any message"},
		edit("FTX", "UNA:+.? 'FTX"):                 {"(UNA)", "out of place"},
		edit("UNZ", ung+"UNZ"):                      {"(UNG)", "all of them in groups"},
		unb + ung + "UNE+0+G5'" + message:           {"(UNH)", "outside any group"},
		strings.Replace(grouped, "2+G5", "2+G6", 1): {"G6", "G5"},
		edit("UNOC", "KECA"):                        {"KECA", "`encoding`"},
		edit("UNOC", "UNOA", "fern", "\xf6"):        {"(FTX)", "0xF6", "UNOA", "`encoding`"},
		edit("UNOC", "UNOB", "GARDEN", "\xf6"):      {"(UNB)", "UNOB"},
		unb + message:                               {"UNZ", "cut off"},
	} {
		segtest.Says(t, usual().Read(t, text).Err, words...)
	}
	require.ErrorIs(t, usual().Read(t, strings.Replace(grouped, "UNE+2", "UNE+1", 1)).Err, format.ErrStructure)
}

func TestGroupsAreLevelsAndMessagesAreNot(t *testing.T) {
	f := usual()
	f.Shape.Sections = []format.Section{
		{Name: "top", Extract: "UNB", Fields: []record.Column{{Name: "e05"}}}, {Name: "functional_group"},
	}
	r := f.Read(t, sound+grouped+edit("R21", "R22"))
	require.NoError(t, r.Err)
	require.Equal(t, []string{"", "", "G5", "G5", "G5", "G5", "", ""}, r.Doc("functional_group", "e05"))
	require.Equal(t, []string{"R21", "R22"}, r.Doc("top", "e05")[5:7])
	require.Equal(t, []string{"0", "0", "2", "2", "2", "2", "0", "0"}, r.Slot(segtest.Lineage.DocumentSlot))
	require.Equal(t, []string{"0", "0", "2", "2", "2", "2", "6", "6"}, r.Slot(segtest.Lineage.FrameSlot))

	c, err := edifact.NewCatalog(f.Shape.Sections[:1], edifact.ReadOptions{})
	require.NoError(t, err)
	_, err = c.Field("transaction_set", "e01")
	require.ErrorContains(t, err, "it has top, functional_group")
}

func TestCutOffFile(t *testing.T) {
	usual().CutEverywhere(t, "UNA:+.? '\n"+edit("fern", "a?'b??")+grouped, func(rest string) bool {
		return rest == "" || strings.HasSuffix(strings.TrimRight(rest, "'"), "UNZ+1+R21")
	}, false)
}

func FuzzRead(f *testing.F) {
	echo().Fuzz(f, sound, grouped, "UNA:|,! ~"+edit("'", "~\n", "+", "|", "fern", "!~\xe9"), edit("'", "\r\n"))
}

func BenchmarkOrders(b *testing.B) {
	order := "UNH+M1+ORDERS:D:01B:UN'\nBGM+220+PO-77310+9'\nNAD+BY+5412345000013::9++O?'NEILL GARDEN CENTRE'\n" +
		strings.Repeat("LIN+1++4000862141404:SRV'\nIMD+F++:::FERN IN A CLAY POT'\nQTY+21:12'\nPRI+AAA:4.50'\n", 4) + "UNT+20+M1'\n"
	usual().Bench(b, unb+strings.Repeat(order, 10000)+"UNZ+10000+R21'", "seg_id", "msg_ref", "e01", "e02", "e03")
}
