package datefmt

import "github.com/clinker-go/clinker/record/internal/calendar"

// template is the short way to read a pattern of plain numbers, such as "%d.%m.%Y %H:%M", from text that has all their digits.
type template struct {
	// text is the pattern as it is written out, with a 0 for each digit. It is empty if the pattern has no template.
	text string
	// parts has, for each byte, which of templateFields it is a digit of, or -1.
	parts   []int8
	hasTime bool
}

var templateFields = map[field]int8{year: 0, month: 1, day: 2, hour: 3, minute: 4, second: 5}

func templateOf(items []item) (t template) {
	var seen [6]bool
	for _, it := range items {
		text := it.text
		part, known := templateFields[it.field]
		switch {
		case it.kind == literal || it.kind == space:
			part = -1
		case it.kind == number && known && !seen[part]:
			text, seen[part] = "0000"[:it.width], true
		default:
			return template{}
		}
		t.text += text
		for range len(text) {
			t.parts = append(t.parts, part)
		}
	}
	if t.hasTime = seen[3] && seen[4]; !seen[0] || !seen[1] || !seen[2] {
		return template{}
	}
	return t
}

// read reports false if the text is spelt in another way or names no moment, which is for the long way to judge.
func (t *template) read(text string) (days int32, clock int64, ok bool) {
	if len(text) != len(t.text) || text == "" {
		return 0, 0, false
	}
	var v [8]int
	for i, part := range t.parts[:len(text)] {
		switch digit := text[i] - '0'; {
		case part >= 0 && digit <= 9:
			v[part&7] = v[part&7]*10 + int(digit)
		case part >= 0 || text[i] != t.text[i]:
			return 0, 0, false
		}
	}
	days, ok = calendar.DaysOf(v[0], v[1], v[2])
	return days, int64(v[3]*3600 + v[4]*60 + v[5]), ok && v[3] < 24 && v[4] < 60 && v[5] < 60
}
