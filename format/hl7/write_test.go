package hl7_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/hl7"
	"github.com/clinker-go/clinker/format/internal/segment/segtest"
	"github.com/clinker-go/clinker/record"
)

var row = segtest.Row

func TestRowsBecomeABatch(t *testing.T) {
	f := with(hl7.ReadOptions{}, hl7.WriteOptions{FileHeader: []string{"", "LAB"}, BatchHeader: []string{}})
	w := f.Write(t,
		row("seg_id", "MSH", "f02", "LAB", "set_ref", "unused"),
		row("seg_id", "NTE", "f3", "a|b\\c^d~&\r\ne"),
		row("seg_id", "BTS", "f01", "9"),
		row("seg_id", "NTE", "f01", record.Map(nil)),
		row("seg_id", "MSH", "f01", "$~/&"),
		row("seg_id", "PID", "f02_r2_c1", "r", "f02", "gone", "f02_c3_s2", "a$^&", "f02_c4", "", "f03", "x/"),
	)
	require.Equal(t, "FHS|^~\\&|LAB\r\nBHS|^~\\&\r\nMSH|^~\\&|LAB\r\nNTE|||a\\F\\b\\E\\c^d~&\\X0D\\\ne\r\n"+
		"MSH|$~/&\r\nPID||$$&a/S/^/T/~r|x/E/\r\nBTS|2\r\nFTS|1\r\n", w.Text)
	require.Len(t, w.Bad, 1)
	require.Zero(t, f.Write(t))
}

func TestCopyIsFaithful(t *testing.T) {
	f := with(hl7.ReadOptions{}, hl7.WriteOptions{
		FileHeaderFromDoc: "file", BatchHeader: strings.Split(bhs[4:len(bhs)-1], "|"), NoSegmentNewline: true,
	})
	f.Shape.Sections = []format.Section{{Name: "file", Extract: "FHS"}}
	text := strings.NewReplacer("fern", `a\T\b&c\.br\\X4F4B\ \`, "day", `d\S\y`).Replace(batch)
	require.Equal(t, segtest.Written{Text: text}, f.Copy(t, text))

	text = latin + "NTE|\xe9\\XE9\\\r" + msh + "NTE|é\r"
	require.Equal(t, text, usual().Copy(t, text).Text)
}

func TestSpellingNeedsTheSameMeaning(t *testing.T) {
	r := usual().Read(t, edit("fern", `a\T\b`))
	require.Equal(t, edit("fern", "a&c"), usual().Write(t, r.Rows[0], segtest.Set(r.Rows[1], "f03", "a&c")).Text)
	require.Equal(t, edit("fern", `#\F\`), usual().Copy(t, edit("|", "#", "fern", `\F\|`)).Text)
	utf8 := with(hl7.ReadOptions{}, hl7.WriteOptions{Encoding: "utf-8", NoSegmentNewline: true})
	require.Equal(t, latin+"NTE|é\r", utf8.Copy(t, latin+"NTE|\\XE9\\\r").Text)
}

func TestRowsThatCannotBeWritten(t *testing.T) {
	header := row("seg_id", "MSH", "f17", "8859/1")
	require.Contains(t, usual().Write(t, header, row("seg_id", "NTE", "f01", "ż")).Bad[1], "not in 8859/1")
	segtest.Says(t, usual().Write(t, row("seg_id", "MSH", "f01", "^~|&")).Err, "MSH", "f01")
	for _, name := range []string{"e01", "f0", "f01_s1", "f01_c0", "f01_c1_x"} {
		segtest.Says(t, usual().Write(t, row("seg_id", "MSH", name, "")).Err, name, "exclude")
	}
	_, err := hl7.NewSerializer(nil, format.Lineage{}, hl7.WriteOptions{BatchHeader: []string{"LAB"}})
	segtest.Says(t, err, "batch_header", "four delimiters")
}

func TestWrittenValuesReadBack(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 12))
		f := with(
			hl7.ReadOptions{SplitFields: []hl7.SplitField{{Field: "f04", Components: 2}}},
			hl7.WriteOptions{NoSegmentNewline: seed%2 == 0},
		)
		value := func() string {
			return "." + segtest.Text(random, "é", " ", "|", "^", "~", "&", `\`, `\F\`, `\X41\`, `\.br\`, "\r", "\n", "\nMSH", "\nBTS", "\x1c", "\x0b", "#")
		}
		listed, sender := []string{`^~\&`, "#~/&"}[seed%3%2], value()
		rows, want := [][]record.Value{row("seg_id", "MSH", "f01", listed, "f02", sender)}, []string{"seg_id=MSH f01=" + listed + " f02=" + sender}
		for range 20 {
			a, b, c := value(), value(), value()
			rows = append(rows, row("seg_id", "NTE", "f01", a, "f04_c1", b, "f04_c2", c))
			want = append(want, "seg_id=NTE f01="+a+" f04_c1="+b+" f04_c2="+c)
		}
		w := f.Write(t, rows...)
		r := f.Read(t, w.Text)
		require.NoError(t, r.Err, "seed %d", seed)
		require.Equal(t, want, r.Records, "seed %d", seed)
		require.Equal(t, w, f.Write(t, r.Rows...), "seed %d", seed)
	}
}
