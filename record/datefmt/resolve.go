package datefmt

import (
	"time"

	"github.com/clinker-go/clinker/record/internal/calendar"
)

const secondsPerDay = 24 * 60 * 60

// ParseDate reads the whole of text as a date, and returns the days from 1970-01-01 to it. A time in the pattern is
// checked and dropped. It reports false if the text does not fit, or does not name one day that exists.
func (p *Pattern) ParseDate(text string) (days int32, ok bool) {
	if days, _, ok := p.template.read(text); ok {
		return days, true
	}
	r := reading{rest: text}
	if !r.all(p) || !r.timeInRange() {
		return 0, false
	}
	t, ok := r.date()
	return int32(t.Unix() / secondsPerDay), ok && r.agrees(t, isoWeek)
}

// ParseDateTime is [Pattern.ParseDate] for a moment. The text must give the hour and the minute, or else %s.
func (p *Pattern) ParseDateTime(text string) (sec int64, nsec int32, ok bool) {
	if days, clock, ok := p.template.read(text); ok && p.template.hasTime {
		return int64(days)*secondsPerDay + clock, 0, true
	}
	r := reading{rest: text}
	if !r.all(p) || !r.timeInRange() {
		return 0, 0, false
	}
	v := &r.values
	var t time.Time
	switch {
	case r.has(epoch):
		t, ok = time.Unix(v[epoch], 0).UTC(), v[epoch]/secondsPerDay <= calendar.MaxDays
	case r.has(hour, minute):
		t, ok = r.date()
		t = t.Add(time.Duration(v[hour]*3600+v[minute]*60+v[second]) * time.Second)
	case r.has(hour12, afternoon, minute):
		t, ok = r.date()
		t = t.Add(time.Duration((v[hour12]%12+12*v[afternoon])*3600+v[minute]*60+v[second]) * time.Second)
	}
	return t.Unix(), int32(v[nanosecond]), ok && r.agrees(t, second)
}

func (r *reading) timeInRange() bool {
	v := &r.values
	return v[hour] < 24 && v[minute] < 60 && v[second] < 60 && (!r.has(hour12) || v[hour12] >= 1 && v[hour12] <= 12)
}

// date makes a day of the first set of fields that is complete. A field out of range moves the day, and is then
// caught by agrees.
func (r *reading) date() (time.Time, bool) {
	v := &r.values
	on := func(y, m, d int64) time.Time { return time.Date(int(y), time.Month(m), int(d), 0, 0, 0, 0, time.UTC) }
	weekday, hasWeekday := v[sundayFirst], r.has(sundayFirst) || r.has(mondayFirst)
	if r.has(mondayFirst) {
		weekday = v[mondayFirst] % 7
	}
	y, hasYear := r.fullYear(year, shortYear)
	iso, hasISO := r.fullYear(isoYear, isoShortYear)
	var t time.Time
	switch {
	case hasYear && r.has(month, day):
		t = on(y, v[month], v[day])
	case hasYear && r.has(yearDay):
		t = on(y, 1, v[yearDay])
	case hasYear && hasWeekday && r.has(sundayWeek):
		t = on(y, 1, 1+(7-int64(on(y, 1, 1).Weekday()))%7+(v[sundayWeek]-1)*7+weekday)
	case hasYear && hasWeekday && r.has(mondayWeek):
		t = on(y, 1, 1+(8-int64(on(y, 1, 1).Weekday()))%7+(v[mondayWeek]-1)*7+(weekday+6)%7)
	case hasISO && hasWeekday && r.has(isoWeek):
		t = on(iso, 1, 4-(int64(on(iso, 1, 4).Weekday())+6)%7+(v[isoWeek]-1)*7+(weekday+6)%7)
	default:
		return t, false
	}
	return t, t.Year() >= 1 && t.Year() <= 9999
}

func (r *reading) fullYear(full, short field) (int64, bool) {
	switch n := r.values[short]; {
	case r.has(full) || !r.has(short):
		return r.values[full], r.has(full)
	case full == year && r.has(century):
		return r.values[century]*100 + n, true
	case n < 70:
		return 2000 + n, true
	default:
		return 1900 + n, true
	}
}

// agrees reports whether t has every field that was read, up to last.
func (r *reading) agrees(t time.Time, last field) bool {
	for f := range last + 1 {
		if r.has(f) && fieldOf(t, f) != r.values[f] {
			return false
		}
	}
	return true
}
