package cxl

import (
	"maps"
	"slices"

	"github.com/clinker-go/clinker/record"
)

var systemMembers = map[string]map[string]record.Type{
	"pipeline": {
		"name": record.TypeString, "execution_id": record.TypeString, "batch_id": record.TypeString,
		"start_time": record.TypeDateTime, "total_count": record.TypeInt, "ok_count": record.TypeInt,
		"dlq_count": record.TypeInt, "filtered_count": record.TypeInt, "distinct_count": record.TypeInt,
		"source_file": record.TypeString, "source_row": record.TypeInt,
	},
	"source": {
		"file": record.TypeString, "path": record.TypeString, "name": record.TypeString, "batch": record.TypeString,
		"row": record.TypeInt, "count": record.TypeInt, "ingestion_timestamp": record.TypeDateTime,
		"event_time": record.TypeDateTime.Nullable(),
	},
	"meta": {
		"synthetic": record.TypeBool.Nullable(), "synthesized_by": record.TypeString.Nullable(),
		"mutated_by": record.TypeString.Nullable(),
	},
}

// SystemType returns the type of a member that the language itself defines, such as "row" of "source".
// The value is the host's to supply, through Env.System.
func SystemType(namespace, member string) (record.Type, bool) {
	t, ok := systemMembers[namespace][member]
	return t, ok
}

// SystemMembers returns the members of a namespace that [SystemType] knows, sorted.
func SystemMembers(namespace string) []string {
	return slices.Sorted(maps.Keys(systemMembers[namespace]))
}
