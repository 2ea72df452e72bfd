package benchsupport

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// layout is the text of one format. n counts the Parcels that are already written.
type layout struct {
	head string
	row  func(b []byte, n int, p Parcel) []byte
	tail func(b []byte, n int) []byte
}

const (
	csvHeader  = "id,account,item,depot,state,pieces,kg,sent,remark"
	jsonObject = `{"id":%d,"account":"%s","item":%d,"depot":"%s","state":"%s","pieces":%s,"kg":%.2f,` +
		`"sent":"%s","remark":"%s"}`
)

var layouts = map[Format]layout{
	CSV: {head: csvHeader + "\n", row: func(b []byte, _ int, p Parcel) []byte {
		if strings.Contains(p.Remark, ",") {
			p.Remark = `"` + p.Remark + `"`
		}
		return p.appendTo(b, "%d,%s,%d,%s,%s,%s,%.2f,%s,%s\n", "many")
	}},
	QuotedCSV: {
		head: `"` + strings.ReplaceAll(csvHeader, ",", `","`) + "\"\n",
		row:  template(`"%d","%s","%d","%s","%s","%s","%.2f","%s","%s"`+"\n", "many"),
	},
	NDJSON: {row: template(jsonObject+"\n", `"many"`)},
	JSON: {head: "[", tail: text("\n]\n"), row: func(b []byte, n int, p Parcel) []byte {
		if n > 0 {
			b = append(b, ',')
		}
		return p.appendTo(b, "\n"+jsonObject, `"many"`)
	}},
	XML: {
		head: `<?xml version="1.0" encoding="UTF-8"?>` + "\n<parcels>\n",
		row: template("<parcel><id>%d</id><account>%s</account><item>%d</item><depot>%s</depot><state>%s</state>"+
			"<pieces>%s</pieces><kg>%.2f</kg><sent>%s</sent><remark>%s</remark></parcel>\n", "many"),
		tail: text("</parcels>\n"),
	},
	FixedWidth: {row: func(b []byte, _ int, p Parcel) []byte {
		p.Depot, p.Remark = padBytes(p.Depot, 12), padBytes(p.Remark, 32)
		return p.appendTo(b, "%10d%9s%6d%s%-9s%4s%7.2f%s%s\n", "many")
	}},
	X12: messages{
		head: "ISA*00*          *00*          *ZZ*DEPOT          *ZZ*OFFICE         " +
			"*300101*0800*^*00501*000000001*0*T*:~\nGS*SH*DEPOT*OFFICE*20300101*0800*1*X*005010~\n",
		open:  func(number int) string { return fmt.Sprintf("ST*856*%04d~\n", number) },
		body:  "LIN*%d*%s*%d*%s*%s*%s*%.2f*%s*%s~\n",
		close: func(number, rows int) string { return fmt.Sprintf("SE*%d*%04d~\n", rows+2, number) },
		end:   func(count int) string { return fmt.Sprintf("GE*%d*1~\nIEA*1*000000001~\n", count) },
	}.layout(),
	EDIFACT: messages{
		head:  "UNB+UNOW:4+DEPOT+OFFICE+20300101:0800+1'\n",
		open:  func(number int) string { return fmt.Sprintf("UNH+%d+DESADV:D:96A:UN'\n", number) },
		body:  "LIN+%d+%s+%d+%s+%s+%s+%.2f+%s+%s'\n",
		close: func(number, rows int) string { return fmt.Sprintf("UNT+%d+%d'\n", rows+2, number) },
		end:   func(count int) string { return fmt.Sprintf("UNZ+%d+1'\n", count) },
	}.layout(),
	HL7: messages{
		open: func(number int) string {
			return fmt.Sprintf("MSH|^~\\&|DEPOT||OFFICE||203001010800||ORU^R01|%d|T|2.5\r", number)
		},
		body: "ZPA|%d|%s|%d|%s|%s|%s|%.2f|%s|%s\r",
	}.layout(),
	SWIFT: messages{
		open: func(number int) string {
			return fmt.Sprintf("{1:F01DEPOGB2LAXXX0001%06d}{2:I940OFFIGB2LXXXXN}{4:\r\n", number%1_000_000)
		},
		body:  ":86:%d/%s/%d/%s/%s/%s/%.2f/%s\r\n%s\r\n",
		close: func(_, _ int) string { return "-}\r\n" },
	}.layout(),
}

// appendTo fills a pattern with the nine columns. No generated text needs escaping in any format.
func (p Parcel) appendTo(b []byte, pattern, badPieces string) []byte {
	pieces := badPieces
	if !p.Bad {
		pieces = strconv.FormatInt(p.Pieces, 10)
	}
	sent := p.Sent.Format(time.DateOnly)
	return fmt.Appendf(b, pattern, p.ID, p.Account, p.Item, p.Depot, p.State, pieces, p.Kg, sent, p.Remark)
}

func template(pattern, badPieces string) func([]byte, int, Parcel) []byte {
	return func(b []byte, _ int, p Parcel) []byte { return p.appendTo(b, pattern, badPieces) }
}

func text(s string) func([]byte, int) []byte {
	return func(b []byte, _ int) []byte { return append(b, s...) }
}

// padBytes pads by bytes, where package fmt would count characters.
func padBytes(s string, width int) string { return s + strings.Repeat(" ", width-len(s)) }

const perMessage = 100

// messages is a format whose records lie in numbered messages. close and end may be nil.
type messages struct {
	head, body string
	open       func(number int) string
	close      func(number, rows int) string
	end        func(count int) string
}

func (m messages) layout() layout {
	closeLast := func(b []byte, n int) []byte {
		if n == 0 || m.close == nil {
			return b
		}
		return append(b, m.close((n-1)/perMessage+1, (n-1)%perMessage+1)...)
	}
	return layout{
		head: m.head,
		row: func(b []byte, n int, p Parcel) []byte {
			if n%perMessage == 0 {
				b = append(closeLast(b, n), m.open(n/perMessage+1)...)
			}
			return p.appendTo(b, m.body, "many")
		},
		tail: func(b []byte, n int) []byte {
			if b = closeLast(b, n); m.end != nil {
				b = append(b, m.end((n+perMessage-1)/perMessage)...)
			}
			return b
		},
	}
}
