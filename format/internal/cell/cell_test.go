package cell_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/record"
)

func converter(t *testing.T, shape format.Shape, column format.Column, numbers cell.Numbers) *cell.Converter {
	c, err := cell.New(shape, column, numbers)
	require.NoError(t, err)
	return c
}

func TestOptionsReachTheConversion(t *testing.T) {
	shape := format.Shape{DateFormats: []string{"%d/%m/%Y"}}
	for _, c := range []struct {
		column     format.Column
		text, want string
	}{
		{format.Column{Type: record.TypeFloat}, "1.234,5", "1234.5"},
		{format.Column{Type: record.TypeDate}, "03/04/2031", "2031-04-03"},
		{format.Column{Type: record.TypeDate, DateFormat: "%m/%d/%Y"}, "03/04/2031", "2031-03-04"},
	} {
		v, err := converter(t, shape, c.column, cell.Numbers{Decimal: ",", Thousands: "."}).Convert(c.text, nil)
		require.NoError(t, err)
		assert.Equal(t, c.want, v.String())
	}
}

func TestBadCellIsARecordErrorThatOutlivesItsText(t *testing.T) {
	text := []byte(" ten")
	v, err := converter(t, format.Shape{}, format.Column{Name: "kg", Type: record.TypeInt}, cell.Numbers{}).Convert(record.View(text).Str(), nil)
	assert.Equal(t, " ten", v.Str())
	clear(text)
	assert.Equal(t, &format.RecordError{
		Fault: format.BadValue, File: "in.csv", Line: 7, Column: "kg", Value: " ten", Reason: `column "kg": " ten" is not a valid int`,
	}, cell.Place(err, "in.csv", 7))
}

func TestMonthFirstWarnsOnceAndDayFirstEndsTheFile(t *testing.T) {
	var warnings []string
	shape := format.Shape{Warn: func(message string) { warnings = append(warnings, message) }}
	c := converter(t, shape, format.Column{Name: "sown", Type: record.TypeDate}, cell.Numbers{})
	for _, text := range []string{"03/04/2031", "05/06/2031"} {
		_, err := c.Convert(text, nil)
		require.NoError(t, err)
	}
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], `column "sown": dates such as 03/04/2031`)

	_, err := c.Convert("25/03/2031", nil)
	var fatal *format.InputError
	require.ErrorAs(t, cell.Place(err, "in.csv", 4), &fatal)
	assert.ErrorIs(t, fatal, format.ErrDayFirst)
	assert.ErrorContains(t, fatal, `in.csv: line 4: column "sown": "25/03/2031"`)
}

func TestAdviceNamesNoOptionThatTheFormatLacks(t *testing.T) {
	column := format.Column{Name: "kg", Type: record.TypeInt}
	plain, err := cell.NewPlain(format.Shape{}, column)
	require.NoError(t, err)
	for _, text := range []string{"12,5", "1,200", "n/a", "#REF!", "Total"} {
		_, err := converter(t, format.Shape{}, column, cell.Numbers{}).Convert(text, nil)
		assert.ErrorContains(t, err, "option", text)
		_, err = plain.Convert(text, nil)
		require.ErrorContains(t, err, "declare the column as string", text)
		assert.NotContains(t, err.Error(), "option", text)
	}
}

func TestBadPatternNamesItsColumn(t *testing.T) {
	_, err := cell.New(format.Shape{}, format.Column{Name: "sown", Type: record.TypeDate, DateFormat: "%Q"}, cell.Numbers{})
	assert.ErrorContains(t, err, `column "sown": the date format "%Q"`)
}
