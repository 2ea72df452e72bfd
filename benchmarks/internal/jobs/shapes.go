package jobs

import (
	"io"

	benchsupport "github.com/clinker-go/clinker/bench-support"
)

// Shapes returns jobs that each leave the beaten path of [Transform] in one way.
func Shapes() []Job {
	computed := func(name, about string, statements ...string) Job {
		return Job{Name: name, About: about, Inputs: []Input{parcels},
			nodes: []string{csvSource(parcels), work(statements...), csvOutput("work", onlyEmitted)}}
	}
	quoted := payload("quoted.csv", benchsupport.QuotedCSV, plain)
	world := payload("world.csv", benchsupport.CSV, benchsupport.Factory{NonASCII: true})
	dirty := payload("dirty.csv", benchsupport.CSV, benchsupport.Factory{BadShare: 0.1})
	bad := billed("shape/bad-rows", "The transform, with a tenth of the rows dead-lettered", dirty, csvSource(dirty))
	bad.Rejects = true
	wideTable, wideSchema := wide()

	return []Job{
		computed("shape/strings", "Call a dozen string methods on each row",
			`emit code = depot.left(3).upper().concat("-", account.substring(4))`,
			`emit padded = id.to_string().pad_left(10, "0")`,
			`emit slug = remark.trim().lower().replace(" ", "_")`,
			`emit words = remark.split(" ").length()`,
			`emit cold = remark.contains("below") or state.starts_with("he")`),
		computed("shape/regex", "Match and capture with three regular expressions",
			`filter account.matches("^A[0-9]{8}$")`,
			`emit id = id`,
			`emit number = remark.capture("([0-9]+)", 1)`,
			`emit urgent = remark.matches("(?i)signature|refused")`),
		{Name: "shape/datetimes", About: "Parse, shift and format datetimes", Inputs: []Input{scans}, nodes: []string{
			node("source", "parcels", "", "type: csv", "path: "+scans.Name,
				schema("id int", "sent date_time", "arrived string")),
			work(`emit arrived = arrived.to_datetime("%d.%m.%Y %H:%M")`,
				`emit due = sent.add_days(5)`,
				`emit week = sent.format_date("%G-W%V")`,
				`emit late_shift = sent.hour() >= 18`),
			csvOutput("work"),
		}},
		{Name: "shape/wide", About: "Copy 200 typed columns and add one", Inputs: []Input{wideTable}, nodes: []string{
			node("source", "parcels", "", "type: csv", "path: "+wideTable.Name, wideSchema),
			work("emit total = c0 + c99 + c198"),
			csvOutput("work"),
		}},
		billed("shape/quoted", "The transform, with every cell quoted", quoted, csvSource(quoted)),
		billed("shape/non-ascii", "The transform, on text in several scripts", world, csvSource(world)),
		{Name: "shape/json-output", About: "The transform, to NDJSON", Inputs: []Input{parcels}, nodes: []string{
			csvSource(parcels), billing,
			node("output", "result", "work", "type: json", "path: out/result.ndjson", "options: { format: ndjson }",
				onlyEmitted),
		}},
		billed("shape/small-files", "The transform, over 10,000 files", smallFiles,
			node("source", "parcels", "", "type: csv", "glob: small/*.csv", parcelSchema)),
		bad,
	}
}

// Keyed returns jobs with a correlation key for every three rows, of which one in 1,000 is bad. The first is their
// yardstick: it has no key, and sorts as a key would.
func Keyed() []Job {
	in := payload("flawed.csv", benchsupport.CSV, benchsupport.Factory{BadShare: 0.001})
	keyed := csvSource(in, "correlation_key: account")
	job := func(name, about string, nodes ...string) Job {
		return Job{Name: name, About: about, Inputs: []Input{in}, Rejects: true, nodes: nodes}
	}
	return []Job{
		job("keyed/unkeyed", "Copy rows, sorted by account", csvSource(in), csvOutput("parcels", "sort_order: [account]")),
		job("keyed/strict", "Copy the accounts that have no bad row", keyed, csvOutput("parcels")),
		job("keyed/relaxed", "Copy those accounts, and total the good rows by depot", keyed, csvOutput("parcels"),
			totals("[depot]"), node("output", "by_depot", "totals", "type: csv", "path: out/totals.csv")),
	}
}

// Tiny returns a job of three rows at any size, whose time is the fixed cost of a run.
func Tiny() Job {
	in := file("three.csv", func(w io.Writer, _ int) error {
		_, err := plain.Write(w, benchsupport.CSV, benchsupport.Size{Rows: 3})
		return err
	})
	return billed("tiny/three-rows", "The transform, on three rows", in, csvSource(in))
}
