package datefmt

import (
	"strconv"
	"time"
)

// Append writes a moment by a pattern that is [Pattern.Writable].
func (p *Pattern) Append(dst []byte, sec int64, nsec int32) []byte {
	t := time.Unix(sec, 0).UTC()
	for i := range p.items {
		switch it := &p.items[i]; it.kind {
		case number:
			dst = appendPadded(dst, fieldOf(t, it.field), it.width, it.pad)
		case monthName:
			dst = appendName(dst, t.Month().String(), it.long)
		case weekdayName:
			dst = appendName(dst, t.Weekday().String(), it.long)
		case meridiem:
			names := "ampm"
			if it.long {
				names = "AMPM"
			}
			dst = append(dst, names[2*fieldOf(t, afternoon):][:2]...)
		case fraction:
			dst = appendFraction(dst, it, nsec)
		default:
			dst = append(dst, it.text...)
		}
	}
	return dst
}

func fieldOf(t time.Time, f field) int64 {
	var n int
	switch f {
	case year:
		n = t.Year()
	case century:
		n = t.Year() / 100
	case shortYear:
		n = t.Year() % 100
	case month:
		n = int(t.Month())
	case quarter:
		n = (int(t.Month()) + 2) / 3
	case day:
		n = t.Day()
	case yearDay:
		n = t.YearDay()
	case mondayFirst:
		n = (int(t.Weekday())+6)%7 + 1
	case sundayFirst:
		n = int(t.Weekday())
	case sundayWeek:
		n = (t.YearDay() + 6 - int(t.Weekday())) / 7
	case mondayWeek:
		n = (t.YearDay() + 6 - (int(t.Weekday())+6)%7) / 7
	case isoYear:
		n, _ = t.ISOWeek()
	case isoShortYear:
		n, _ = t.ISOWeek()
		n %= 100
	case isoWeek:
		_, n = t.ISOWeek()
	case hour:
		n = t.Hour()
	case hour12:
		n = (t.Hour()+11)%12 + 1
	case afternoon:
		n = t.Hour() / 12
	case minute:
		n = t.Minute()
	case second:
		n = t.Second()
	default:
		return t.Unix()
	}
	return int64(n)
}

func appendPadded(dst []byte, n int64, width int, pad byte) []byte {
	var buffer [20]byte
	digits := strconv.AppendInt(buffer[:0], n, 10)
	for i := len(digits); i < width && pad != 0; i++ {
		dst = append(dst, pad)
	}
	return append(dst, digits...)
}

func appendName(dst []byte, name string, long bool) []byte {
	if !long {
		name = name[:3]
	}
	return append(dst, name...)
}

func appendFraction(dst []byte, it *item, nsec int32) []byte {
	width := it.width
	switch {
	case width > 0:
	case !it.long || nsec%1e3 != 0:
		width = 9
	case nsec%1e6 != 0:
		width = 6
	case nsec != 0:
		width = 3
	default:
		return dst
	}
	if it.long {
		dst = append(dst, '.')
	}
	dst = appendPadded(dst, int64(nsec), 9, '0')
	return dst[:len(dst)-9+width]
}
