package schema_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema"
)

// rulesOf puts the columns in slots from 1, so that a column's index is not its slot.
func rulesOf(t testing.TB, sourceType, text string) *schema.Rules {
	b := mustLoad(t, sourceType, text, "")
	slots := make([]int, len(b.Columns))
	for i := range slots {
		slots[i] = i + 1
	}
	return b.Rules(slots)
}

func row(t testing.TB, json string) []record.Value {
	v, err := record.ParseJSON(json, nil)
	require.NoError(t, err)
	return append([]record.Value{{}}, v.Array()...)
}

func TestRules(t *testing.T) {
	const missing, invalid = "missing ", "invalid "
	const object = "fields: [{name: o, required: true, fields: [{name: a}, {name: b}]}]"
	for _, c := range []struct{ schema, row, want string }{
		{"fields: [{name: a, type: int, default: 1, required: true}, {name: b, default: 007}]", `[null, ""]`, "[1, 007]"},
		{"fields: [{name: a, type: date, format: '%d.%m.%Y', default: 2031-05-06}, {name: b, type: array, default: [1]}]", `[null, null]`, "[2031-05-06, [1]]"},
		{"fields: [{name: a, default: x}, {name: b, nullable: false}]", `[null, ""]`, missing + "b"},
		{"fields: [{name: a, type: int, required: true}]", `[0]`, "[0]"},
		{"fields: [{name: a, enum: [new, used]}, {name: b, enum: [new]}]", `["used", ""]`, "[used, ]"},
		{"fields: [{name: a, enum: [new, used]}]", `["New"]`, invalid + "a"},
		{"fields: [{name: a, type: int, enum: ['01', 2]}, {name: b, coerce: false, enum: ['1']}]", `[1, 1]`, "[1, 1]"},
		{"fields: [{name: a, type: int, enum: [1, 2]}]", `[3]`, invalid + "a"},
		{"fields: [{name: a, trim: true, enum: [x]}, {name: b, trim: true, default: y}]", `[" x ", " "]`, "[x, y]"},
		{"fields: [{name: a, type: decimal, scale: 2, precision: 4}]", `[-12.25]`, "[-12.25]"},
		{"fields: [{name: a, type: decimal, scale: 2}]", `[0.125]`, invalid + "a"},
		{"fields: [{name: a, type: int, precision: 2}]", `[100]`, invalid + "a"},
		{object, `[null, "x"]`, "[, x]"},
		{object, `[null, ""]`, missing + "o"},
		{parcels, `["parcel", "P", null, null, null]`, missing + "ref"},
		{parcels, `["parcel", "P", "a", null, null]`, "[parcel, P, a, , ]"},
		{parcels, `["remark", "R", null, null, null]`, "[remark, R, , none, ]"},
	} {
		values := row(t, c.row)
		err := rulesOf(t, "csv", c.schema).Apply(values)
		if err == nil {
			assert.Equal(t, c.want, record.Array(values[1:]).String(), c.schema)
			continue
		}
		var broken *schema.Violation
		require.ErrorAs(t, err, &broken)
		assert.Equal(t, c.want, map[bool]string{true: missing, false: invalid}[broken.Missing]+broken.Column, c.schema)
		assert.ErrorContains(t, err, `"`+broken.Column+`"`)
		assert.True(t, slices.EqualFunc(values, row(t, c.row), record.Equal), "a bad row is left as it was read")
	}
}

func TestSchemaWithoutRulesCostsNothing(t *testing.T) {
	rules := rulesOf(t, "fixed_width", stock)
	assert.Nil(t, rules)
	assert.NoError(t, rules.Apply(nil))
}

const ruled = `fields:
  - {name: id, type: int, required: true}
  - {name: qty, type: int, default: 1}
  - {name: state, enum: [new, used]}
  - {name: kg, type: decimal, scale: 2}
`

func TestGoodRowsDoNotAllocate(t *testing.T) {
	rules, values := rulesOf(t, "csv", ruled), row(t, `[1, null, "used", 2.5]`)
	var err error
	assert.Zero(t, testing.AllocsPerRun(100, func() { values[2], err = record.Value{}, rules.Apply(values) }))
	assert.NoError(t, err)
}

func BenchmarkRules(b *testing.B) {
	rules, values := rulesOf(b, "csv", ruled), row(b, `[1, 2, "used", 2.5]`)
	for b.Loop() {
		if err := rules.Apply(values); err != nil {
			b.Fatal(err)
		}
	}
}
