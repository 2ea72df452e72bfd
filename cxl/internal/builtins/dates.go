package builtins

import (
	"slices"

	"github.com/clinker-go/clinker/record"
)

var dateMethods = slices.Concat([]Overload{
	unary("year", kTemporal, rInt, year, "The year."),
	unary("month", kTemporal, rInt, month, "The month, 1 to 12."),
	unary("day", kTemporal, rInt, day, "The day of the month, from 1."),
	unary("hour", kTemporal, rInt.nullOn(kDate), clockField(3600, 24), "The hour, 0 to 23. A Date has none."),
	unary("minute", kTemporal, rInt.nullOn(kDate), clockField(60, 60), "The minute. A Date has none."),
	unary("second", kTemporal, rInt.nullOn(kDate), clockField(1, 60), "The second, without its fraction. A Date has none."),
	plain("add_days", kTemporal, rReceiver, addDays, "The same time, `n` days later, or earlier if `n` is negative.", arg("n", kInt)).fallible(),
	plain("add_months", kTemporal, rReceiver, addMonths, "The same day and time `n` months later, or that month's last day if it is too short.", arg("n", kInt)).fallible(),
	plain("add_years", kTemporal, rReceiver, addYears, "Adds `12 * n` months.", arg("n", kInt)).fallible(),
	plain("diff_days", kTemporal, rInt, diffDays, "Calendar days from `other` to the receiver. Times play no part in any `diff_` method.", arg("other", kTemporal)),
	plain("diff_months", kTemporal, rInt, diffMonths, "Whole months from `other` to the receiver, counted as `add_months` does.", arg("other", kTemporal)),
	plain("diff_years", kTemporal, rInt, diffYears, "Whole years from `other` to the receiver.", arg("other", kTemporal)),
	prepared("format_date", kTemporal, rString, prepareFormatDate, "The value written in a [date format](#date-formats). A Date's time is midnight.", arg("fmt", kString)),
}, boundMethods(kDate, rDate), boundMethods(kDateTime, rDateTime))

const secondsPerDay = 86400

// dayOf returns the day of a Date or a DateTime, counted from 1970-01-01.
func dayOf(v record.Value) int32 {
	if v.Kind() == record.KindDate {
		return v.Days()
	}
	sec, _ := v.Unix()
	// Counting from the first possible day keeps the dividend positive, so the division rounds down.
	return int32((sec-record.MinDays*secondsPerDay)/secondsPerDay) + record.MinDays
}

// onDay returns v moved to another day, at the same time if it has one.
func onDay(v record.Value, days int32) record.Value {
	if v.Kind() == record.KindDate {
		return record.Date(days)
	}
	sec, nsec := v.Unix()
	return record.DateTime(sec+int64(days-dayOf(v))*secondsPerDay, nsec)
}

func year(_ *record.Arena, v record.Value) (record.Value, error) {
	y, _, _ := record.Civil(dayOf(v))
	return record.Int(int64(y)), nil
}

func month(_ *record.Arena, v record.Value) (record.Value, error) {
	_, m, _ := record.Civil(dayOf(v))
	return record.Int(int64(m)), nil
}

func day(_ *record.Arena, v record.Value) (record.Value, error) {
	_, _, d := record.Civil(dayOf(v))
	return record.Int(int64(d)), nil
}

// clockField returns the method for a unit of that many seconds, which wraps around at limit.
func clockField(seconds, limit uint32) Unary {
	return func(_ *record.Arena, v record.Value) (record.Value, error) {
		if v.Kind() == record.KindDate {
			return null, nil
		}
		sec, _ := v.Unix()
		sinceMidnight := uint32((sec - record.MinDays*secondsPerDay) % secondsPerDay)
		return record.Int(int64(sinceMidnight / seconds % limit)), nil
	}
}

// distance returns n, capped at a size that leaves the calendar in any unit and yet cannot overflow.
func distance(n record.Value) int {
	const span = record.MaxDays - record.MinDays + 1
	return int(min(max(n.Int(), -span), span))
}

func outsideCalendar(name string, v, n record.Value) error {
	return fail(n, "`%s(%d)` takes %s outside the years 1 to 9999", name, n.Int(), v)
}

func addDays(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	days := int(dayOf(v)) + distance(args[0])
	if days < record.MinDays || days > record.MaxDays {
		return null, outsideCalendar("add_days", v, args[0])
	}
	return onDay(v, int32(days)), nil
}

func addMonths(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return shiftMonths("add_months", v, args[0], 1)
}

func addYears(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return shiftMonths("add_years", v, args[0], 12)
}

func shiftMonths(name string, v, n record.Value, unit int) (record.Value, error) {
	y, m, d := record.Civil(dayOf(v))
	months := max(y*12+m-1+distance(n)*unit, 0)
	y, m = months/12, months%12+1
	days, ok := record.DaysOf(y, m, min(d, record.DaysInMonth(y, m)))
	if !ok {
		return null, outsideCalendar(name, v, n)
	}
	return onDay(v, days), nil
}

func diffDays(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return record.Int(int64(dayOf(v) - dayOf(args[0]))), nil
}

func diffMonths(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return record.Int(wholeMonths(dayOf(args[0]), dayOf(v))), nil
}

func diffYears(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return record.Int(wholeMonths(dayOf(args[0]), dayOf(v)) / 12), nil
}

func wholeMonths(from, to int32) int64 {
	if from > to {
		return -wholeMonths(to, from)
	}
	fromYear, fromMonth, fromDay := record.Civil(from)
	toYear, toMonth, toDay := record.Civil(to)
	months := (toYear-fromYear)*12 + toMonth - fromMonth
	if min(fromDay, record.DaysInMonth(toYear, toMonth)) > toDay {
		months--
	}
	return int64(months)
}
