package swift_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment/segtest"
	"github.com/clinker-go/clinker/format/swift"
	"github.com/clinker-go/clinker/record"
)

var row = segtest.Row

func echo() segtest.Format {
	f := with(swift.ReadOptions{}, swift.WriteOptions{
		BasicHeaderFromDoc: "basic", AppHeaderFromDoc: "app", UserHeaderFromDoc: "user", TrailerFromDoc: "check",
	})
	f.Shape.Sections = []format.Section{
		{Name: "basic", Extract: "1"}, {Name: "app", Extract: "app_header"}, {Name: "user", Extract: "3"}, {Name: "check", Extract: "trailer"},
	}
	return f
}

func TestRowsBecomeAMessage(t *testing.T) {
	f := with(swift.ReadOptions{}, swift.WriteOptions{BasicHeader: "F01", BasicHeaderFromDoc: "x", Trailer: "{CHK:0A}", Encoding: "l1"})
	w := f.Write(t,
		row("tag", record.Int(20), "value", ":é\nb\r\nc", "block", record.Int(4), "note", record.Map(nil)),
		row("tag", "72"),
		row("tag", ""), row("tag", "2:"), row("tag", "21", "block", "5"), row("tag", "21", "value", "ż"),
		row("tag", "21", "value", record.Array(nil)), row("tag", "77E", "value", "a\n:21:b"), row("tag", "21", "value", "\r-}"),
	)
	require.Equal(t, "{1:F01}{4:\r\n:20::\xe9\r\nb\r\nc\r\n:72:\r\n-}{5:{CHK:0A}}", w.Text)
	require.Len(t, w.Bad, 7)
	require.Contains(t, w.Bad[7], `field 77E, column "value"`)

	require.Equal(t, "{1:F01}{4:\r\n-}{5:{CHK:0A}}", f.Write(t).Text)
	require.Zero(t, echo().Write(t))
	segtest.Says(t, f.Write(t, row("tag", "77E", "value", "a\n:21:b")).Err, "77E")
}

func TestCopyIsFaithful(t *testing.T) {
	file := sound + "\r\n{1:F02}" + text
	require.Equal(t, segtest.Written{Text: file}, echo().Copy(t, file))
}

func TestBlockMustBalance(t *testing.T) {
	_, err := swift.NewSerializer(nil, format.Lineage{}, swift.WriteOptions{UserHeader: "}{4:"})
	segtest.Says(t, err, "user_header", "balance")
}

func TestPlainWriterHasNoSections(t *testing.T) {
	require.ErrorContains(t, swift.NewWriter(&strings.Builder{}, swift.WriteOptions{TrailerFromDoc: "x"}).Close(), "trailer_from_doc")
}

func TestWrittenValuesReadBack(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 12))
		rows, want := [][]record.Value{row("tag", "20", "value", "R1")}, soundRecords[:1:1]
		for range 20 {
			value := "." + segtest.Text(random, "é", " ", "\n", "\n", ":", ":21:", "-", "}", "-}", "{1:", "$", "\x03")
			if rows = append(rows, row("tag", "86", "value", value)); !strings.Contains(value, "\n:") && !strings.Contains(value, "\n-}") {
				want = append(want, "block=4 tag=86 value="+value)
			}
		}
		w := usual().Write(t, rows...)
		require.Len(t, w.Bad, len(rows)-len(want), "seed %d", seed)
		r := usual().Read(t, w.Text)
		require.NoError(t, r.Err, "seed %d", seed)
		require.Equal(t, want, r.Records, "seed %d", seed)
	}
}
