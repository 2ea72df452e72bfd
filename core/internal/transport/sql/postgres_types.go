package sql

import (
	"bytes"

	"github.com/jackc/pgx/v5/pgtype"
)

// postgresTypes returns the types that need no look-up in the catalog.
func postgresTypes() map[uint32]speller {
	return map[uint32]speller{
		pgtype.BoolOID: appendPostgresBool,
		pgtype.Int2OID: appendVerbatim, pgtype.Int4OID: appendVerbatim, pgtype.Int8OID: appendVerbatim, pgtype.OIDOID: appendVerbatim,
		pgtype.Float4OID: appendPostgresFloat, pgtype.Float8OID: appendPostgresFloat,
		pgtype.JSONOID: appendJSON, pgtype.JSONBOID: appendJSON,
		pgtype.TimestamptzOID: appendPostgresInstant, pgtype.TimetzOID: appendPostgresZonedTime,
		pgtype.TextOID: appendText, pgtype.VarcharOID: appendText, pgtype.BPCharOID: appendText, pgtype.NumericOID: appendText,
		pgtype.DateOID: appendText, pgtype.TimestampOID: appendText, pgtype.UUIDOID: appendText, pgtype.ByteaOID: appendText,
	}
}

func appendPostgresBool(dst, cell []byte) []byte {
	if string(cell) == "t" {
		return append(dst, "true"...)
	}
	return append(dst, "false"...)
}

func appendPostgresFloat(dst, cell []byte) []byte {
	switch string(cell) {
	case "NaN":
		return append(dst, `"NaN"`...)
	case "Infinity":
		return append(dst, `"inf"`...)
	case "-Infinity":
		return append(dst, `"-inf"`...)
	}
	return markFloat(append(dst, cell...), len(dst))
}

// appendPostgresInstant drops the zone, which is the session's, and so UTC.
func appendPostgresInstant(dst, cell []byte) []byte {
	return appendText(dst, bytes.TrimSuffix(cell, []byte("+00")))
}

// appendPostgresZonedTime moves a timetz, such as 07:08:09.5+05:30, to UTC. That type keeps the zone it was given.
func appendPostgresZonedTime(dst, cell []byte) []byte {
	const clock, day = len("07:08:09"), 24 * 60 * 60
	sign := bytes.IndexAny(cell, "+-")
	if sign < clock {
		return appendText(dst, cell)
	}
	offset := secondsOf(cell[sign+1:])
	if cell[sign] == '-' {
		offset = -offset
	}
	t := (secondsOf(cell[:clock]) - offset + day) % day
	dst = append(dst, '"')
	for _, n := range [...]int{t / 3600, t / 60 % 60, t % 60} {
		dst = append(dst, byte('0'+n/10), byte('0'+n%10), ':')
	}
	return append(append(dst[:len(dst)-1], cell[clock:sign]...), '"')
}

// secondsOf reads HH, HH:MM or HH:MM:SS.
func secondsOf(text []byte) (seconds int) {
	for i, unit := 0, 3600; i+1 < len(text); i, unit = i+3, unit/60 {
		seconds += unit * (10*int(text[i]-'0') + int(text[i+1]-'0'))
	}
	return seconds
}

// postgresArray spells the text of an array of any dimensions, such as {{1,NULL},{"a \"b\"",c}}.
type postgresArray struct {
	element   speller
	delimiter byte
	unquoted  []byte
}

func (a *postgresArray) append(dst, cell []byte) []byte {
	// Bounds other than the usual come first, as in [0:1]={1,2}.
	for i := max(bytes.IndexByte(cell, '{'), 0); i < len(cell); i++ {
		switch cell[i] {
		case '{':
			dst = append(dst, '[')
		case '}':
			dst = append(dst, ']')
		case a.delimiter:
			dst = append(dst, ',')
		case '"':
			a.unquoted = a.unquoted[:0]
			for i++; i < len(cell) && cell[i] != '"'; i++ {
				if cell[i] == '\\' && i+1 < len(cell) {
					i++
				}
				a.unquoted = append(a.unquoted, cell[i])
			}
			dst = a.element(dst, a.unquoted)
		default:
			start := i
			for i+1 < len(cell) && cell[i+1] != a.delimiter && cell[i+1] != '}' {
				i++
			}
			if word := cell[start : i+1]; string(word) == "NULL" {
				dst = appendNull(dst)
			} else {
				dst = a.element(dst, word)
			}
		}
	}
	return dst
}
