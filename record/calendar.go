package record

import (
	"time"

	"github.com/clinker-go/clinker/record/internal/calendar"
)

// The range of a Date, in days from 1970-01-01: 0001-01-01 to 9999-12-31.
const (
	MinDays = calendar.MinDays
	MaxDays = calendar.MaxDays
)

const secondsPerDay = calendar.SecondsPerDay

// DaysOf returns the days from 1970-01-01 to a date of the proleptic Gregorian calendar.
// It reports false if there is no such day in the years 1 to 9999.
func DaysOf(year, month, day int) (int32, bool) { return calendar.DaysOf(year, month, day) }

// Civil is the inverse of [DaysOf].
func Civil(days int32) (year, month, day int) { return calendar.Civil(days) }

// DaysInMonth returns the length of a month, which counts from 1.
func DaysInMonth(year, month int) int { return calendar.DaysInMonth(year, month) }

// Instant returns a DateTime as [Value.Unix] does, and a Date as its midnight.
func (v Value) Instant() (sec int64, nsec int32) {
	if v.Kind() == KindDate {
		return int64(v.Days()) * secondsPerDay, 0
	}
	return v.Unix()
}

// Time returns a DateTime, or a Date's midnight, as a time in UTC.
func (v Value) Time() time.Time {
	sec, nsec := v.Instant()
	return time.Unix(sec, int64(nsec)).UTC()
}

// DateFromTime returns the Date on which t falls in its own location. It reports false outside the years 1 to 9999.
func DateFromTime(t time.Time) (Value, bool) {
	year, month, day := t.Date()
	days, ok := DaysOf(year, int(month), day)
	if !ok {
		return Value{}, false
	}
	return Date(days), true
}

// DateTimeFromTime returns t, converted to UTC, as a DateTime. It reports false outside the years 1 to 9999.
func DateTimeFromTime(t time.Time) (Value, bool) {
	if !calendar.InRange(t.Unix()) {
		return Value{}, false
	}
	return DateTime(t.Unix(), int32(t.Nanosecond())), true
}
