package x12_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment/segtest"
	"github.com/clinker-go/clinker/format/x12"
	"github.com/clinker-go/clinker/record"
)

var row = segtest.Row

func literal() x12.WriteOptions {
	return x12.WriteOptions{
		Interchange: strings.Split("00,,00,,ZZ,NURSERY,ZZ,GARDEN,310506,0708,^,00501,21,0,T,:", ","),
		GroupHeader: strings.Split("PO,NURSERY,GARDEN,20310506,0708,0,X,005010", ","),
		SetType:     "850", NoSegmentNewline: true,
	}
}

func echo() segtest.Format {
	opts := literal()
	opts.Interchange, opts.InterchangeFromDoc = nil, "top"
	f := with(x12.ReadOptions{}, opts)
	f.Shape.Sections = []format.Section{{Name: "top", Extract: "ISA"}}
	return f
}

func group(number string) string { return strings.Replace(gs, "*5*", "*"+number+"*", 1) }

func TestRowsOpenGroupsAndSets(t *testing.T) {
	w := usual().Write(t,
		row("seg_id", "TA1", "e01", "9"),
		row("e3", record.Float(4), "seg_id", "BEG", "e01", record.Bool(true), "e05", "", "$note", "x"),
		row("seg_id", "ST", "e01", "no", "e03", "005010X222", "set_type", "837"),
		row("seg_id", "SE", "e01", "99"),
		row("seg_id", "N1", "set_ref", "0002"),
		row("seg_id", "N1", "set_ref", "A7"),
		row("seg_id", "N2", "group_ref", record.Int(62)),
	)
	require.Equal(t, segtest.Written{Text: isa + "TA1*9~" + group("1") + "ST*850*0001~BEG*true**4~SE*3*0001~" +
		"ST*837*0002*005010X222~N1~SE*3*0002~ST*850*A7~N1~SE*3*A7~GE*3*1~" +
		group("62") + "ST*850*0001~N2~SE*3*0001~GE*1*62~IEA*2*000000021~"}, w)
	require.Zero(t, usual().Write(t))
}

func TestBadRowIsNotCounted(t *testing.T) {
	w := usual().Write(t,
		row("seg_id", "TA1", "e01", "*"), row("seg_id", "BEG"), row("seg_id", "N1", "e02", "a~b"), row("seg_id", "N*"),
		row("seg_id", "N1", "e01", record.Array(nil)), row("seg_id", "N1", "e1", "a", "e01", "b"),
	)
	require.Equal(t, isa+group("1")+"ST*850*0001~BEG~SE*3*0001~GE*1*1~IEA*1*000000021~", w.Text)
	require.Len(t, w.Bad, 5)
	require.Contains(t, w.Bad[2], `segment N1, column "e02"`)
}

func TestFaultsThatEndTheFile(t *testing.T) {
	segtest.Says(t, usual().Write(t, row("seg_id", "BEG", "e01", "a*b")).Err, "BEG", "e01")
	segtest.Says(t, usual().Write(t, row("seg_id", "BEG"), row("seg_id", "N1", "set_ref", "a~")).Err, "N1", "set_ref")
	segtest.Says(t, usual().Write(t, row("seg_id", "BEG", "note", record.Value{})).Err, "BEG", `"note"`, "exclude")
	segtest.Says(t, usual().Copy(t, sound+sound).Err, "second interchange")
	segtest.Says(t, echo().Write(t, row("seg_id", "BEG")).Err, "interchange_from_doc", `"top"`)
	segtest.Says(t, echo().Copy(t, edit("*:~", "|*~", "*", "|")).Err, "ISA16")
	opts := literal()
	opts.SetType = ""
	segtest.Says(t, with(x12.ReadOptions{}, opts).Write(t, row("seg_id", "BEG")).Err, "set_type")
}

func TestEachFrameEchoesItsHeader(t *testing.T) {
	first := edit("*5*X", "*1*X", "GE*1*5", "GE*1*1")
	second := strings.ReplaceAll(first, "021", "022")
	require.Equal(t, segtest.Written{Text: first + second}, echo().Copy(t, first+strings.ReplaceAll(second, "*", "|")))
}

func TestHeaderFromPositionalFields(t *testing.T) {
	var fields []any
	for i, text := range literal().Interchange {
		fields = append(fields, fmt.Sprint("e", i+1), text)
	}
	r := row("seg_id", "TA1")
	r[segtest.Lineage.SectionsSlot] = row("top", row(fields...)[0])[0]
	require.Equal(t, isa+"TA1~IEA*0*000000021~", echo().Write(t, r).Text)
}

func TestBadWriteOptions(t *testing.T) {
	for _, c := range []struct {
		key    string
		change func(*x12.WriteOptions)
	}{
		{"interchange", func(o *x12.WriteOptions) { o.Interchange = nil }},
		{"interchange", func(o *x12.WriteOptions) { o.Interchange = o.Interchange[1:] }},
		{"interchange", func(o *x12.WriteOptions) { o.Interchange[0] = "000" }},
		{"group_header", func(o *x12.WriteOptions) { o.GroupHeader = nil }},
		{"group_header", func(o *x12.WriteOptions) { o.GroupHeader[1] = "a*b" }},
		{"set_type", func(o *x12.WriteOptions) { o.SetType = "~" }},
		{"encoding", func(o *x12.WriteOptions) { o.Encoding = "utf-16" }},
	} {
		opts := literal()
		c.change(&opts)
		_, err := x12.NewSerializer(nil, format.Lineage{}, opts)
		var bad *x12.OptionError
		require.ErrorAs(t, err, &bad)
		require.Equal(t, c.key, bad.Key)
	}
}

func TestWrittenValuesReadBack(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 12))
		opts := literal()
		opts.NoSegmentNewline, opts.Encoding = seed%2 == 0, []string{"", "l1", "cp037"}[seed%3]
		f := with(x12.ReadOptions{Encoding: opts.Encoding}, opts)
		rows, want := [][]record.Value{row("seg_id", "ST")}, soundRecords[:1:1]
		for range 20 {
			value := func() string {
				return segtest.Text(random, "a", "é", " ", ":", "^", "\nx", "SE", "b", "c", "d", "*", "~SE*2*0001~") + "."
			}
			a, b := value(), value()
			if rows = append(rows, row("seg_id", "SV1", "e01", a, "e40", b)); !strings.ContainsAny(a+b, "*~") {
				want = append(want, "seg_id=SV1 set_ref=0001 set_type=850 e01="+a+" e40="+b)
			}
		}
		w := f.Write(t, rows...)
		require.Len(t, w.Bad, len(rows)-len(want), "seed %d", seed)
		r := f.Read(t, w.Text)
		require.NoError(t, r.Err, "seed %d", seed)
		require.Equal(t, want, r.Records, "seed %d", seed)
	}
}
