package jobs

import benchsupport "github.com/clinker-go/clinker/bench-support"

// Transform returns the job that others are measured beside: CSV in, a filter and seven columns, CSV out.
func Transform() Job {
	return billed("race/transform", "Filter CSV rows and compute seven columns", parcels, csvSource(parcels))
}

// Race returns the workloads that peers run too. The race's script has the same queries under the same names.
func Race() []Job {
	ndjson := payload("parcels.ndjson", benchsupport.NDJSON, plain)
	return []Job{
		Transform(),
		billed("race/ndjson", "The transform, from NDJSON", ndjson, node("source", "parcels", "",
			"type: json", "path: "+ndjson.Name, "options: { format: ndjson }", parcelSchema)),
		grouped("race/rollup", "Total 32 groups", "[depot, state]"),
		grouped("race/groups", "Total a group for every three rows", "[account]"),
		joined("race/lookup", "Left join to 99,000 items", items,
			schema("item int", "title string", "family string"),
			"where: p.item == other.item", "match: first", "on_miss: null_fields",
			cxl("emit id = p.id", "emit pieces = p.pieces", "emit title = other.title", "emit family = other.family")),
		joined("race/bigjoin", "Join two inputs of the same length", labels,
			schema("id int", "barcode string", "service string"),
			"where: p.id == other.id", "match: all", "on_miss: skip",
			cxl("emit id = p.id", "emit account = p.account", "emit barcode = other.barcode",
				"emit service = other.service")),
		joined("race/range", "Find each row's bracket among 1,000", brackets,
			schema("bracket int", "from_kg float", "to_kg float"),
			"where: p.kg >= other.from_kg and p.kg < other.to_kg", "match: all", "on_miss: skip",
			cxl("emit id = p.id", "emit bracket = other.bracket")),
		{Name: "race/sort", About: "Sort whole rows by two keys", Inputs: []Input{parcels},
			nodes: []string{csvSource(parcels), csvOutput("parcels", "sort_order: [account, id]")}},
		{Name: "race/window", About: "Number the rows of each account", Inputs: []Input{parcels}, nodes: []string{
			csvSource(parcels),
			node("transform", "work", "parcels", "analytic_window: { group_by: [account], sort_by: [{ field: id }] }",
				cxl("emit id = id", "emit account = account", "emit place = $window.row_number()")),
			csvOutput("work", onlyEmitted),
		}},
	}
}

func totals(keys string) string {
	return node("aggregate", "totals", "parcels", "group_by: "+keys,
		cxl("emit parcels = count(*)", "emit all_pieces = sum(pieces)", "emit heaviest = max(kg)"))
}

func grouped(name, about, keys string) Job {
	return Job{Name: name, About: about, Inputs: []Input{parcels},
		nodes: []string{csvSource(parcels), totals(keys), csvOutput("totals")}}
}

func joined(name, about string, other Input, otherSchema string, config ...string) Job {
	return Job{Name: name, About: about, Inputs: []Input{parcels, other}, nodes: []string{
		csvSource(parcels),
		node("source", "listed", "", "type: csv", "path: "+other.Name, otherSchema),
		node("combine", "work", "{ p: parcels, other: listed }",
			append([]string{"drive: p", "propagate_ck: driver"}, config...)...),
		csvOutput("work", onlyEmitted),
	}}
}
