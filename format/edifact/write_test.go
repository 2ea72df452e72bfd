package edifact_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/edifact"
	"github.com/clinker-go/clinker/format/internal/segment/segtest"
	"github.com/clinker-go/clinker/record"
)

var row = segtest.Row

func literal() edifact.WriteOptions {
	return edifact.WriteOptions{
		Interchange: []string{"UNOC:3", "NURSERY", "GARDEN", "310506:0708", "R21"}, MessageType: "ORDERS:D", NoSegmentNewline: true,
	}
}

func echo() segtest.Format {
	f := with(edifact.ReadOptions{}, edifact.WriteOptions{InterchangeFromDoc: "top", NoSegmentNewline: true})
	f.Shape.Sections = []format.Section{{Name: "top", Extract: "UNB"}}
	return f
}

func TestRowsOpenMessages(t *testing.T) {
	opts := literal()
	opts.WriteUNA, opts.NoSegmentNewline = true, false
	w := with(edifact.ReadOptions{}, opts).Write(t,
		row("seg_id", "NAD", "e02", "D'Arc + Söhne?:1"),
		row("seg_id", "NAD", "e01", "ż"),
		row("seg_id", "UNT", "e01", "9"),
		row("seg_id", "UNH", "e01", "no", "e03", "CASE", "msg_type", "INVOIC"),
		row("seg_id", "MOA", "msg_ref", "2"),
		row("seg_id", "MOA", "msg_ref", "A+"),
	)
	require.Equal(t, "UNA:+.? '\n"+unb+"\nUNH+1+ORDERS:D'\nNAD++D?'Arc ?+ S\xf6hne??:1'\nUNT+3+1'\n"+
		"UNH+2+INVOIC+CASE'\nMOA'\nUNT+3+2'\nUNH+A?++ORDERS:D'\nMOA'\nUNT+3+A?+'\nUNZ+3+R21'\n", w.Text)
	require.Len(t, w.Bad, 1)
	require.Contains(t, w.Bad[1], "not in UNOC")
	require.Zero(t, usual().Write(t))
}

func TestCopyIsFaithful(t *testing.T) {
	for _, text := range []string{
		edit("fern", "a?:b:c\xf6", "GARDEN", "G?:1:ZZ", "R21", "R?:21", "M1", "M?:1", "ORDERS:D", "O?:D+CASE"),
		"UNA:+,? '" + sound + edit("R21", "R22") + "UNA;|.!*~" + edit("'", "~", "+", "|", ":", ";", "fern", "a+b!;!~"),
		"UNA:+.  '" + edit("fern", "what?"),
	} {
		require.Equal(t, segtest.Written{Text: text}, echo().Copy(t, text))
	}
	require.Equal(t, sound, echo().Copy(t, "UNA:+.?*'"+sound).Text)
}

func TestSpellingNeedsTheSameValueAndDelimiters(t *testing.T) {
	r := usual().Read(t, edit("fern", "a?:b"))
	require.Equal(t, edit("fern", "a:c"), usual().Write(t, r.Rows[0], segtest.Set(r.Rows[1], "e03", "a:c")).Text)
	require.Equal(t, edit("fern", "a:??"), usual().Copy(t, "UNA:+.! '"+edit("fern", "a!:?")).Text)
	require.Equal(t, edit("fern", "it?'s:"), usual().Copy(t, edit("'", "\n", "fern", "it's?:")).Text)
}

func TestDelimiterWithoutAReleaseCharacter(t *testing.T) {
	r := echo().Read(t, "UNA:+.  '"+sound)
	require.Contains(t, echo().Write(t, r.Rows[0], segtest.Set(r.Rows[1], "e03", "a+b")).Bad[1], "cannot be escaped")
}

func TestFaultsThatEndTheFile(t *testing.T) {
	segtest.Says(t, usual().Write(t, row("seg_id", "NAD", "e01", "ż")).Err, "NAD", "e01", "UNOC")
	segtest.Says(t, usual().Write(t, row("seg_id", "NAD", "set_ref", "1")).Err, `"set_ref"`)
	segtest.Says(t, usual().Copy(t, sound+sound).Err, "second interchange")
	opts := literal()
	opts.MessageType = ""
	segtest.Says(t, with(edifact.ReadOptions{}, opts).Write(t, row("seg_id", "NAD")).Err, "message_type")
}

func TestBadWriteOptions(t *testing.T) {
	for word, opts := range map[string]edifact.WriteOptions{
		"interchange_from_doc": {}, "UNOC:3": {Interchange: []string{}}, "KECA": {Interchange: []string{"KECA:1"}},
		"not in UNOA": {Interchange: []string{"UNOA:1", "ö"}}, "message_type": {Interchange: []string{"UNOA:1"}, MessageType: "ö"},
	} {
		_, err := edifact.NewSerializer(nil, format.Lineage{}, opts)
		require.ErrorAs(t, err, new(*edifact.OptionError))
		require.ErrorContains(t, err, word)
	}
}

func TestWrittenValuesReadBack(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 12))
		opts := literal()
		opts.NoSegmentNewline, opts.WriteUNA, opts.Interchange[0] = seed%2 == 0, seed%5 == 0, []string{"UNOC:3", "UNOW:4"}[seed%3%2]
		f := with(edifact.ReadOptions{}, opts)
		value := func() string {
			return "." + segtest.Text(random, "a", "é", " ", ":", "+", "?", "'", "??", "?'", "\r\nx", "'UNT+2+1'")
		}
		reference := strings.ReplaceAll(value(), "\r\n", "")
		rows := [][]record.Value{row("seg_id", "UNH", "msg_ref", reference)}
		var want []string
		for range 20 {
			a, b := value(), value()
			rows = append(rows, row("seg_id", "FTX", "e01", a, "e04", b))
			want = append(want, "seg_id=FTX msg_ref="+reference+" msg_type=ORDERS:D e01="+a+" e04="+b)
		}
		w := f.Write(t, rows...)
		r := f.Read(t, w.Text)
		require.NoError(t, r.Err, "seed %d", seed)
		require.Equal(t, want, r.Records[1:], "seed %d", seed)
		require.Equal(t, w, f.Write(t, r.Rows...), "seed %d", seed)
	}
}
