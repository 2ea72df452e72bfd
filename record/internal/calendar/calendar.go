// Package calendar is the arithmetic of the proleptic Gregorian calendar on plain day and second counts.
// It stands apart so that package record and package datefmt, which record imports, can both use it.
package calendar

// The range of a Date, in days from 1970-01-01: 0001-01-01 to 9999-12-31.
const (
	MinDays = -719162
	MaxDays = 2932896
)

// SecondsPerDay is constant, as there are no zones and no leap seconds.
const SecondsPerDay = 86400

// The conversions count from 0000-03-01, so that a leap day ends its year and all arithmetic is unsigned.
const marchEpoch = 719468

// DaysOf returns the days from 1970-01-01 to a date of the proleptic Gregorian calendar.
// It reports false if there is no such day in the years 1 to 9999.
func DaysOf(year, month, day int) (int32, bool) {
	if uint(year-1) > 9998 || uint(month-1) > 11 || day < 1 || day > 28 && day > DaysInMonth(year, month) {
		return 0, false
	}
	y, m := uint32(year), uint32(month)
	if m <= 2 {
		y, m = y-1, m+12
	}
	return int32(y*365+y/4-y/100+y/400+(153*(m-3)+2)/5) + int32(day) - 1 - marchEpoch, true
}

// Civil is the inverse of [DaysOf].
func Civil(days int32) (year, month, day int) {
	n := 4*uint32(days+marchEpoch) + 3
	century, n := n/146097, n%146097|3
	y, dayOfYear := 100*century+n/1461, n%1461/4
	m := (5*dayOfYear + 461) / 153
	d := dayOfYear - (153*m-457)/5 + 1
	if m > 12 {
		y, m = y+1, m-12
	}
	return int(y), int(m), int(d)
}

// DaysInMonth returns the length of a month, which counts from 1.
func DaysInMonth(year, month int) int {
	switch {
	case month != 2:
		return 30 + (month+month>>3)&1
	case year%4 == 0 && (year%100 != 0 || year%400 == 0):
		return 29
	}
	return 28
}

// Split divides the seconds since 1970-01-01T00:00:00 into days and the second of that day.
func Split(sec int64) (days int32, clock int) {
	s := uint64(sec - MinDays*SecondsPerDay)
	return int32(s/SecondsPerDay) + MinDays, int(s % SecondsPerDay)
}

// InRange reports whether a count of seconds since 1970-01-01T00:00:00 falls in the years 1 to 9999.
func InRange(sec int64) bool {
	return sec >= MinDays*SecondsPerDay && sec < (MaxDays+1)*SecondsPerDay
}

// FractionDigits returns the fewest of 0, 3, 6 or 9 digits that show a count of nanoseconds exactly.
func FractionDigits(nsec int32) int {
	switch {
	case nsec == 0:
		return 0
	case nsec%1e6 == 0:
		return 3
	case nsec%1e3 == 0:
		return 6
	}
	return 9
}
