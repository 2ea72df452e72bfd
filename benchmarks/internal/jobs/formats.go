package jobs

import (
	"fmt"

	benchsupport "github.com/clinker-go/clinker/bench-support"
)

const fixedFields = `
  fields:
    - { name: id, type: integer, start: 0, width: 10 }
    - { name: account, start: 10, width: 9 }
    - { name: item, type: integer, start: 19, width: 6 }
    - { name: depot, start: 25, width: 12 }
    - { name: state, start: 37, width: 9 }
    - { name: pieces, type: integer, start: 46, width: 4 }
    - { name: kg, type: float, start: 50, width: 7 }
    - { name: sent, type: date, format: "%Y-%m-%d", start: 57, width: 10 }
    - { name: remark, start: 67, width: 32 }`

// tables are the formats with named columns: the config that reads each, and the config that writes it.
var tables = []struct {
	format      benchsupport.Format
	read, write string
}{
	{benchsupport.CSV, "type: csv", "type: csv"},
	{benchsupport.JSON, "type: json", "type: json\noptions: { format: array }"},
	{benchsupport.NDJSON, "type: json\noptions: { format: ndjson }", "type: json\noptions: { format: ndjson }"},
	{benchsupport.XML, "type: xml\noptions: { record_path: parcels/parcel }", "type: xml"},
	{benchsupport.FixedWidth, "type: fixed_width\nformat_schema:" + fixedFields, "type: fixed_width\nschema:" + fixedFields},
}

// segments are the formats with positions: the columns that are read, and what writes a segment for each Parcel.
var segments = []struct {
	format  benchsupport.Format
	columns []string
	emit    []string
	options string
}{
	{benchsupport.X12, []string{"seg_id", "e01", "e02", "e07", "e09"},
		positions("e", `emit seg_id = "LIN"`, `emit set_ref = ((id / 100).floor() + 1000).to_string()`),
		`{ set_type: "856", group_header: [SH, DEPOT, OFFICE, "20300101", "0800", "1", X, "005010"], interchange: ` +
			`["00", "", "00", "", ZZ, DEPOT, ZZ, OFFICE, "300101", "0800", "^", "00501", "000000001", "0", T, ":"] }`},
	{benchsupport.EDIFACT, []string{"seg_id", "e01", "e02", "e07", "e09"},
		positions("e", `emit seg_id = "LIN"`, `emit msg_ref = ((id / 100).floor() + 1).to_string()`),
		`{ message_type: "DESADV:D:96A:UN", interchange: ["UNOW:4", DEPOT, OFFICE, "20300101:0800", "1"] }`},
	{benchsupport.HL7, []string{"seg_id", "f01", "f02", "f07", "f09"},
		positions("f", `emit seg_id = if id % 100 == 1 then "MSH" else "ZPA"`,
			`emit f01 = if id % 100 == 1 then "^~\\&" else "1"`),
		`{ segment_newline: false }`},
	{benchsupport.SWIFT, []string{"tag", "value"},
		[]string{`emit tag = "86"`, `emit value = account.concat("/", id, "/", depot, "/", kg, "/", remark)`},
		`{ basic_header: F01DEPOGB2LAXXX0001000001, app_header: I940OFFIGB2LXXXXN }`},
}

// positions adds statements that put a Parcel's columns at the positions from 2 on.
func positions(prefix string, statements ...string) []string {
	for i, column := range []string{"id", "account", "item", "depot", "state", "pieces", "kg", "remark"} {
		statements = append(statements, fmt.Sprintf("emit %s%02d = %s", prefix, i+2, column))
	}
	return statements
}

// Reads returns a job for each format, which reads it and writes CSV.
func Reads() []Job {
	var list []Job
	for _, t := range tables {
		in := payload("parcels."+string(t.format), t.format, plain)
		list = append(list, billed("read/"+string(t.format), "The transform, from "+string(t.format), in,
			node("source", "parcels", "", t.read, "path: "+in.Name, parcelSchema)))
	}
	for _, s := range segments {
		name := string(s.format)
		in := payload("parcels."+name, s.format, plain)
		var columns []string
		for _, column := range s.columns {
			columns = append(columns, column+" string")
		}
		list = append(list, Job{Name: "read/" + name, About: "Copy some positions of " + name + " to CSV",
			Inputs: []Input{in}, nodes: []string{
				node("source", "parcels", "", "type: "+name, "path: "+in.Name, "on_unmapped: { mode: drop }", schema(columns...)),
				csvOutput("parcels"),
			}})
	}
	return list
}

// Writes returns a job for each format, which reads CSV and writes that format.
func Writes() []Job {
	var list []Job
	add := func(format benchsupport.Format, nodes ...string) {
		list = append(list, Job{Name: "write/" + string(format), About: "Copy CSV to " + string(format),
			Inputs: []Input{parcels}, nodes: append([]string{csvSource(parcels)}, nodes...)})
	}
	const path = "path: " + OutDir + "/result."
	for _, t := range tables {
		add(t.format, node("output", "result", "parcels", t.write, path+string(t.format)))
	}
	for _, s := range segments {
		name := string(s.format)
		add(s.format, work(s.emit...),
			node("output", "result", "work", "type: "+name, path+name, "options: "+s.options, onlyEmitted))
	}
	return list
}
